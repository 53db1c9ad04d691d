/** The sockets of one `Database`. TCP can stay silent for hours, so every wait for the server is timed here. */
import { Socket } from 'node:net';
import type { Client } from 'pg';

/** pg keeps this flag, and leaves it out of its types. */
const isIdle = (client: Client | null | undefined) =>
  (client as { readyForQuery?: boolean } | null)?.readyForQuery === true;

const lost = (message: string) => Object.assign(new Error(message), { code: 'ECONNABORTED' });

export class Sockets {
  /** Each with its client, once that has connected. */
  private readonly open = new Map<Socket, Client | null>();

  constructor(
    private readonly silenceMs: number,
    private readonly onLost?: () => void,
  ) {}

  readonly create = (): Socket => {
    const socket = new Socket();
    this.open.set(socket, null);
    socket.on('close', () => this.open.delete(socket));
    socket.on('timeout', () => {
      if (socket.writableEnded) return void socket.destroy();
      if (isIdle(this.open.get(socket))) return;
      // If it was this process that stood still, the answer has come and is read before the next check.
      const { bytesRead, connecting } = socket;
      setImmediate(() => {
        const isSilent = socket.bytesRead === bytesRead && socket.connecting === connecting;
        if (isSilent && this.open.has(socket))
          this.lose(`The database gave no answer in ${this.silenceMs / 1000} s`);
      });
    });
    return socket.setTimeout(this.silenceMs);
  };

  adopt(client: Client): void {
    // With TLS the client's stream wraps ours, and has the same local port.
    const { localPort } = client.connection.stream as Socket;
    for (const [socket, owner] of this.open) {
      if (socket === client.connection.stream || (!owner && localPort && socket.localPort === localPort))
        this.open.set(socket, client);
    }
  }

  /** What has happened to one connection has probably happened to the others, and each would cost a wait to find out. */
  lose(cause: string): void {
    this.drop(cause);
    this.onLost?.();
  }

  drop(cause: string): void {
    for (const [socket, client] of this.open) (client?.connection.stream ?? socket).destroy(lost(cause));
  }
}
