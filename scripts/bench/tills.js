// Connections opened as needed, as .NET's pool does it: a call that finds none free starts a new one, resuming the
// last TLS session, and then takes whichever is ready first.
const { Till } = require('./till');

class Tills {
  idle = [];
  waiting = [];
  opening = 0;
  opened = 0;
  all = new Set();

  constructor(contender) {
    this.contender = contender;
  }

  /** Null for a fault or no answer. */
  async call(operation, values) {
    const till =
      this.idle.pop() ?? (await new Promise((resolve) => (this.waiting.push(resolve), this.openSoon())));
    const id = await till.call(operation, values).catch(() => null);
    if (!till.socket.destroyed) this.free(till);
    return id;
  }

  free(till) {
    const next = this.waiting.shift();
    if (next) next(till);
    else this.idle.push(till);
  }

  /** One in each turn of the loop, or the client would spend its time on handshakes while answers lie unread. */
  openSoon() {
    this.turn ??= setImmediate(() => {
      this.turn = null;
      if (this.opening >= this.waiting.length) return;
      const { url, secure } = this.contender;
      const till = new Till(url, secure && { ...secure, session: this.session });
      let isReady = false;
      this.opening++;
      this.opened++;
      this.all.add(till);
      till.socket.once('session', (session) => (this.session = session));
      till.socket.once(
        secure ? 'secureConnect' : 'connect',
        () => ((isReady = true), this.opening--, this.free(till)),
      );
      till.socket.once('close', () => {
        if (!isReady) this.opening--;
        if (this.all.delete(till)) this.idle = this.idle.filter((each) => each !== till);
        this.openSoon();
      });
      this.openSoon();
    });
  }

  close() {
    const all = [...this.all];
    this.all.clear();
    for (const till of all) till.close();
  }
}

module.exports = { Tills };
