// The benchmark's client for capacity. It shares the machine with the server, so it does as little as it can:
// a request is a few pieces of text joined, and an answer is searched for two fields.
const { randomUUID } = require('node:crypto');
const { connect } = require('node:net');
const tls = require('node:tls');
const { contractInForce } = require('../../dist/src/green-dot/protocol/contract-in-force');
const { messageWriters } = require('../../dist/src/green-dot/protocol/write-message');
const { CONTENT_TYPE } = require('../../dist/src/green-dot/protocol/wire');
const { LOAD_PROGRAM } = require('../../dist/src/simulator/load/scenario');
const { message, requestFields } = require('../../dist/src/simulator/messages');

const LOGIN = { partnerCode: 'SANDBOX', userName: 'sandbox', password: 'sandbox' };
const PATIENCE_MS = 30_000;

/** The simulator's own request, cut at the fields that differ from call to call. */
function templateOf(contract, operation) {
  const deposit = {
    program: LOAD_PROGRAM,
    account: '{account}',
    amountCents: 2000,
    sourceReference: '{source}',
    retailer: 'Bench',
  };
  const fields = requestFields(message(operation, deposit, '{original}', '{id}'), LOGIN);
  const parts = messageWriters(contract, 'request')(operation, fields).split(/\{(\w+)\}/);
  return (values) => parts.reduce((text, part, index) => text + (index % 2 ? values[part] : part));
}

const [TEMPLATES, ACTIONS] = [{}, {}];
// It is ready long before any server has started.
void contractInForce().then((contract) => {
  for (const [name, { action }] of contract.operations)
    [TEMPLATES[name], ACTIONS[name]] = [templateOf(contract, name), action];
});

const isWhole = (text) =>
  text.includes('Envelope>', text.length - 20) && (text.endsWith('>') || text.endsWith('\r\n0\r\n\r\n'));

/** One kept connection, with one call on it at a time. `secure` has the options for TLS. */
class Till {
  constructor(url, secure = undefined) {
    this.url = new URL(url);
    this.received = '';
    const place = { host: this.url.hostname, port: this.url.port };
    this.socket = (secure ? tls.connect({ ...place, ...secure }) : connect(place)).setNoDelay();
    this.socket.setEncoding('latin1').setTimeout(PATIENCE_MS, () => this.socket.destroy());
    this.socket
      .on('error', () => undefined)
      .on('close', () => this.reject?.(new Error(`${url} gave no answer`)));
    this.socket.on('data', (text) => isWhole((this.received += text)) && this.resolve(this.received));
  }

  /** Gives the ConfirmationID, or null for a fault. It throws for a decline, and for no answer. */
  async call(operation, values) {
    const body = TEMPLATES[operation]({ id: randomUUID(), ...values });
    this.received = '';
    this.socket.write(
      `POST ${this.url.pathname} HTTP/1.1\r\nHost: ${this.url.host}\r\nContent-Type: ${CONTENT_TYPE}\r\n` +
        `SOAPAction: "${ACTIONS[operation]}"\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
      'latin1',
    );
    const answer = await new Promise((resolve, reject) => Object.assign(this, { resolve, reject }));
    if (answer.startsWith('HTTP/1.1 500')) return null;
    if (!answer.includes('ResponseCode>00<'))
      throw new Error(`${this.url}: ${operation} got ${answer.slice(-400)}`);
    return /ConfirmationID>([^<]+)</.exec(answer)[1];
  }

  async approved(operation, values) {
    const id = await this.call(operation, values);
    if (id === null) throw new Error(`${this.url}: ${operation} got ${this.received.slice(-400)}`);
    return id;
  }

  close() {
    this.reject = null;
    this.socket.destroy();
  }
}

module.exports = { Till };
