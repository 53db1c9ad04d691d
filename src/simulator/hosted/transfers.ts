/** Green Dot's Transfer API. */
import { createHash, randomUUID } from 'node:crypto';
import { z } from 'zod';
import { type HostedApi, type HostedReply, Recent } from './api';

export const TRANSFER_LOGIN = { userName: 'sandbox', password: 'sandbox', partnerIdentifier: 'SANDBOX' };

type Json = Record<string, unknown>;
const BASE = 'https://stand-in.invalid/customers';
const NEEDS = new Map([
  ['ach', ['accountnumber', 'routingnumber', 'accounttype', 'accountholdername']],
  ['moneypak', ['pin']],
  ['bankcards', ['firstname', 'lastname', 'accountnumber', 'expirymonth', 'expiryyear']],
  ['card', ['accountoken']],
  ['cash', ['firstname', 'lastname']],
]);
const MONEY = z.looseObject({ amount: z.string().regex(/^\d{1,5}\.\d\d$/) });
const TRANSFER = z.object({
  transferobjects: z.object({ sourceuri: z.string(), destinationuri: z.string() }),
  transaction: MONEY,
});
const LOGINS = [
  TRANSFER_LOGIN.password,
  createHash('sha1').update(TRANSFER_LOGIN.password).digest('base64'),
].map((password) => `Basic ${btoa(`${TRANSFER_LOGIN.userName}:${password}`)}`);

const ok = (fields: Json): HostedReply => ({
  status: 200,
  body: { responsecode: '0', responsemessage: 'Success', ...fields },
});
const error = (status: number, errordescription: string, errorcode?: string): HostedReply => ({
  status,
  body: { error: [{ errorcode, errordescription }] },
});
const page = (name: string, all: Json[], offset: number, limit: number) =>
  ok({
    metadata: { resultset: { count: String(all.length), offset, limit } },
    [name]: all.slice(offset, offset + limit),
  });

export function transferApi(clock: () => number): HostedApi {
  const [customers, links] = [new Recent<Json>(), new Recent<Json>()];
  const transfers = new Recent<{ uris: string[]; day: string; amount: string; shown: Json }>();
  const requests = new Recent<string>();

  function customer(
    isPost: boolean,
    [id = randomUUID(), ...rest]: string[],
    body: Json,
    offset: number,
  ): HostedReply {
    const uri = `${BASE}/${id}`;
    const known = customers.get(uri);
    if (isPost && rest.length === 0) {
      if (known) return error(409, 'The customer exists');
      const { firstname, lastname, email } = body;
      if (!firstname || !lastname) return error(400, 'A name is missing');
      const made = {
        customerid: id,
        customeruri: uri,
        status: 'verified',
        isactive: 'true',
        firstname,
        lastname,
        email,
      };
      customers.set(uri, made);
      return ok(made);
    }
    if (!known) return error(404, 'There is no such customer');
    if (rest.length === 0) return ok({ customer: known });
    if (!isPost)
      return page(
        'links',
        [...links].filter(([key]) => key.startsWith(`${uri}/`)).map(([, link]) => link),
        offset,
        10,
      );
    const type = rest.at(-1) ?? '';
    if (type === 'verify') {
      const link = links.get(`${uri}/links/ach/${rest[3]}`);
      if (!link) return error(404, 'There is no such link');
      if (body.firstdeposit !== '0.11' || body.seconddeposit !== '0.22')
        return error(400, 'The deposits differ');
      return ok(Object.assign(link, { status: 'Verified' }));
    }
    if (!NEEDS.get(type)?.every((name) => body[name])) return error(400, 'The link lacks a field');
    const linkid = randomUUID();
    const link = {
      linkid,
      linkuri: `${uri}/links/${type}/${linkid}`,
      status: type === 'ach' ? 'Pending' : 'Verified',
    };
    links.set(link.linkuri, link);
    return ok(link);
  }

  function create(transferid: string, requestId: string, body: Json): HostedReply {
    if (!requestId) return error(400, 'requestid is missing', '1010');
    if (requests.has(requestId)) return error(409, 'The requestid was used', '2100');
    requests.set(requestId, transferid);
    if (transfers.has(transferid)) return error(409, 'The transfer id was used', '2101');
    const { data } = TRANSFER.safeParse(body);
    if (!data) return error(400, 'The transfer cannot be read');
    const {
      transaction,
      transferobjects: { sourceuri, destinationuri },
    } = data;
    if (transaction.currency !== 'USD') return error(400, 'The currency is unknown', '1250');
    const uris = [sourceuri, destinationuri];
    if (
      !uris.every(
        (uri) =>
          customers.has(uri.replace(/\/links\/gdaccounts\/[^/]+$/i, '')) ||
          links.get(uri)?.status === 'Verified',
      )
    )
      return error(400, 'A link is unknown, or not verified');
    if (Number(transaction.amount) > 3000)
      return ok({
        responsecode: '80',
        responsemessage: 'Over the limit',
        responsedetail: { responsedetailcode: '3020' },
      });
    const [source, destination] = uris.map((uri) => ({ id: uri.split('/').at(-1) }));
    const isCash = destinationuri.includes('/links/cash/');
    const brief = {
      transferid,
      status: isCash ? 'Pending' : 'Completed',
      claimcode: isCash ? randomUUID() : '',
    };
    const day = new Date(clock()).toISOString().slice(0, 10);
    transfers.set(transferid, {
      uris,
      day,
      amount: transaction.amount,
      shown: { ...brief, source, destination, transaction, options: body.options },
    });
    return ok(brief);
  }

  return ({ method, segments: [route, ...rest], headers, query, body }) => {
    if (
      !LOGINS.includes(headers.authorization ?? '') ||
      headers.partneridentifier !== TRANSFER_LOGIN.partnerIdentifier
    )
      return error(401, 'The login is wrong');
    if (!headers.endusersecurityid) return error(400, 'endusersecurityid is missing', '1020');
    if (!headers.enduserip) return error(400, 'enduserip is missing', '1030');
    if (!body) return error(400, 'The body is not JSON');
    const [isPost, offset] = [method === 'POST', Number(query.get('offset'))];
    if (route === 'customers') return customer(isPost, rest, body, offset);
    if (route !== 'transfers') return error(404, 'There is no such route');
    const [first = randomUUID(), second, , from = '', , to = '9999'] = rest;
    if (isPost && !second) return create(first, String(headers.requestid ?? ''), body);
    if (first === 'customers') {
      const all = [...transfers.values()].filter(
        ({ uris, day }) =>
          day >= from && day <= to && uris.some((uri) => `${uri}/`.startsWith(`${BASE}/${second}/`)),
      );
      return page(
        'transfers',
        all.map(({ shown }) => shown),
        offset,
        25,
      );
    }
    const found = transfers.get(
      (first === 'byreference' ? requests.get(second ?? '') : (second ?? first)) ?? '',
    );
    if (!found) return error(404, 'There is no such transfer', '1310');
    if (!isPost) return ok(found.shown);
    const { data } = MONEY.safeParse(body.transaction);
    if (found.shown.status !== 'Pending') return error(409, 'The transfer is not pending');
    if (data?.amount !== found.amount || data.claimcode !== found.shown.claimcode)
      return error(400, 'The claim differs');
    return ok(Object.assign(found.shown, { status: 'Completed' }));
  };
}
