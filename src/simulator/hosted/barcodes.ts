/** Green Dot's barcodes and retailers. */
import { createHmac, randomUUID } from 'node:crypto';
import { randomDigits } from '../messages';
import { type HostedApi, type HostedReply, type HostedRequest, Recent } from './api';

export const BARCODE_LOGIN = { programNumber: 'SANDBOX-BC', secret: 'sandbox' };

const RETAILERS = [
  { retailer_key: 2433, short_name: 'CVS', description: 'CVS Pharmacy' },
  { retailer_key: 2481, short_name: '7-Eleven', description: '7-Eleven' },
];
const REQUIRED = [
  'channeltype',
  'devicetype',
  'encryptiontype',
  'ipaddress',
  'messageid',
  'programnumber',
  'timestamp',
];
const MAX_SKEW_MS = 15 * 60_000;

const todayIn = (timeZone: string) => new Date().toLocaleDateString('en-CA', { timeZone });

/** Why a request's headers will not do. */
function headerProblem({ headers }: HostedRequest): string | null {
  const valueOf = (name: string) => String(headers[name] ?? '').trim();
  const missing = REQUIRED.find((name) => valueOf(`x-gdn-${name}`) === '');
  if (missing) return `x-gdn-${missing} is missing`;
  if (valueOf('x-gdn-programnumber') !== BARCODE_LOGIN.programNumber) return 'The program is unknown';
  if (!(Math.abs(Date.parse(valueOf('x-gdn-timestamp')) - Date.now()) < MAX_SKEW_MS))
    return 'The timestamp is stale';
  const signed = Object.keys(headers).filter(
    (name) => /^x-gdn-(?!signature$)/.test(name) && valueOf(name) !== '',
  );
  const text = signed
    .sort()
    .map((name) => `${name}:${valueOf(name)}`.toLowerCase())
    .join('&');
  const signature = createHmac('sha256', BARCODE_LOGIN.secret).update(text).digest('hex').toUpperCase();
  return valueOf('x-gdn-signature') === signature ? null : 'The signature is wrong';
}

export function barcodeApi(clock: () => number): HostedApi {
  const barcodes = new Recent<Record<string, unknown>>();
  const reply = (status: number, code: number, message: string, fields = {}): HostedReply => ({
    status,
    body: {
      ...fields,
      gd_response_code: code,
      gd_response_message: message,
      gd_response_date: new Date(clock()).toISOString(),
      gd_transaction_reference: randomUUID(),
    },
  });
  const success = (fields: object) => reply(200, 0, 'Success', fields);

  function create(body: HostedRequest['body']): HostedReply {
    if (!RETAILERS.some((each) => each.retailer_key === Number(body?.gd_retailer_key)))
      return reply(400, 1, 'Invalid Parameter: gd_retailer_key');
    if (typeof body?.recipient_customer_ref !== 'string')
      return reply(400, 1, 'Invalid Parameter: recipient_customer_ref');
    const barcode = {
      ...body,
      gd_barcode_id: `8303240000000081${randomDigits(14)}`,
      // Green Dot does not say when its day ends. With the earliest date, a look-up from any US zone finds it.
      created_on: todayIn('Pacific/Pago_Pago'),
    };
    barcodes.set(barcode.gd_barcode_id, barcode);
    return success({
      gd_barcode_id: barcode.gd_barcode_id,
      partner_transaction_reference: body.partner_transaction_reference,
    });
  }

  function lookUp([first, second, , from = '', , to = '']: string[], retailer: string | undefined): object[] {
    return [...barcodes.values()].filter((each) =>
      first === 'sender_customer_ref'
        ? each.sender_customer_ref === second &&
          String(each.created_on) >= from &&
          String(each.created_on) <= to
        : each.gd_barcode_id === first && String(each.gd_retailer_key) === retailer,
    );
  }

  return (request) => {
    const [route, ...rest] = request.segments;
    if (route === 'ping') return { status: 200, body: rest.join('/') };
    const problem = headerProblem(request);
    if (problem) return reply(401, 2, problem);
    if (route === 'pingwithheaders') return success({});
    if (route === 'retailers') return success({ retailer_list: RETAILERS });
    if (route !== 'barcode') return reply(404, 1, 'There is no such route');
    if (rest[4] === 'end_date' && String(rest[5]) > todayIn('America/Los_Angeles'))
      return reply(400, 1, 'Invalid Parameter: end_date');
    return request.method === 'POST' ? create(request.body) : success({ Barcodes: lookUp(rest, rest[2]) });
  };
}
