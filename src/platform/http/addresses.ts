import type { IncomingMessage } from 'node:http';
import { BlockList, isIP } from 'node:net';
import proxyAddress from 'proxy-addr';

const plain = (address: string) => address.replace(/^::ffff:(?=\d+\.)/i, '');
const familyOf = (address: string) => (isIP(address) === 6 ? 'ipv6' : 'ipv4');

/** Addresses and CIDR ranges. An IPv4 address matches in its IPv6-mapped form too. */
export class AddressList {
  private readonly list = new BlockList();

  /** Throws on the first entry that is neither. */
  constructor(entries: readonly string[]) {
    for (const entry of entries) {
      const [, address = '', prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(entry) ?? [];
      const bits = isIP(address) === 6 ? 128 : 32;
      if (!isIP(address) || Number(prefix) > bits)
        throw new Error(`${entry} is not an address or a CIDR range`);
      this.list.addSubnet(address, Number(prefix ?? bits), familyOf(address));
    }
  }

  has(address: string | undefined): boolean {
    return (
      address !== undefined &&
      isIP(address) !== 0 &&
      this.list.check(plain(address), familyOf(plain(address)))
    );
  }
}

const LOOPBACK = new AddressList(['127.0.0.0/8', '::1']);

export function isLoopback(host: string): boolean {
  return host === 'localhost' || LOOPBACK.has(host.replace(/^\[|\]$/g, ''));
}

/** The nearest proxy's value of a forwarded header, if a trusted proxy sent the request. */
function forwarded(request: IncomingMessage, name: string, proxies: AddressList | null): string | undefined {
  if (!proxies?.has(request.socket.remoteAddress)) return undefined;
  return request.headers[`x-forwarded-${name}`]?.toString().split(',').at(-1)?.trim();
}

/** Some proxies write the caller's port too. */
const withoutPort = (hop = '') => hop.replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2');

/** The nearest address that is not a proxy of ours. Whatever stands before it, the caller could have written. */
export function callerOf(request: IncomingMessage, proxies: AddressList | null): string {
  const address = withoutPort(proxyAddress(request, (hop) => proxies?.has(withoutPort(hop)) ?? false));
  return isIP(address) ? plain(address) : 'unknown';
}

/** The scheme and host at which the caller reached us. */
export function originOf(
  request: IncomingMessage,
  proxies: AddressList | null,
  behindTlsProxy: boolean,
): string {
  const { socket } = request;
  const scheme =
    forwarded(request, 'proto', proxies) ?? (behindTlsProxy || 'encrypted' in socket ? 'https' : 'http');
  const host = forwarded(request, 'host', proxies) ?? request.headers.host ?? '';
  const local = plain(socket.localAddress ?? 'localhost');
  const fallback = `${isIP(local) === 6 ? `[${local}]` : local}:${socket.localPort}`;
  return `${scheme === 'https' ? 'https' : 'http'}://${/^([\w.-]+|\[[\da-f:.]+\])(:\d{1,5})?$/i.test(host) ? host : fallback}`;
}
