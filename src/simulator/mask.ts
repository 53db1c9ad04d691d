import { cut } from '../platform/text';
import { escapeXml } from '../platform/xml';
import type { Exchange } from './client';
import type { Login } from './messages';

const MAX_SHOWN = 8000;
const HIDDEN =
  /(<(?:[\w.-]+:)?(Password|SSN|DOB|DLNumber|Phone|Address1|Address2|SignatureValue|AccountNumber)(?:\s[^>]*)?(?<!\/)>)(<!\[CDATA\[.*?\]\]>|[^<]+)/gis;

/** Masks the secrets of a call wherever they turn up: a foreign endpoint may repeat them in an error page. */
export function masked(text: string, { sent }: Exchange, { password }: Login): string {
  let result = text.replace(
    HIDDEN,
    (_, tag: string, name: string, value: string) =>
      `${tag}****${name === 'AccountNumber' && value.length > 8 ? value.slice(-4) : ''}`,
  );
  for (const number of [sent.deposit.account, sent.deposit.barcode])
    if (number && number.length > 4) result = result.replaceAll(number, () => `****${number.slice(-4)}`);
  return password ? result.replaceAll(password, '****').replaceAll(escapeXml(password), '****') : result;
}

export function maskedExchange(exchange: Exchange, login: Login): { request: string; response: string } {
  const shown = (text: string) => cut(masked(text, exchange, login), MAX_SHOWN);
  return { request: shown(exchange.request), response: shown(exchange.reply.body || exchange.summary) };
}
