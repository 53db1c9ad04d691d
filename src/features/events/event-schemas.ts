/** The events as partners receive them. A stored event never changes, so a field that is added later is optional. */
import { z } from 'zod';
import { BARCODE_STATUSES, type LedgerEvent } from '../../ledger/events';
import { HOLD_STATES } from '../../ledger/model';
import { GREEN_DOT_PREFIX } from '../../store/event-row';

const text = z.string();
const maybeText = text.nullable();
const NOT_IN_OLD_EVENTS = 'An event from before an upgrade may lack it.';

const later = <Schema extends z.ZodType>(schema: Schema, meaning: string) =>
  schema.optional().describe(`${meaning}. ${NOT_IN_OLD_EVENTS}`);

const TILL = {
  store: later(maybeText, "The store's number, from the dictionary"),
  payment_type: later(z.int().nullable(), "Green Dot's PaymentType"),
  dictionary: later(
    z.record(text, text).nullable(),
    "Green Dot's key-value pairs and the call's Description, with secrets masked",
  ),
};

export const TRANSACTION_PAYLOAD = z.object({
  confirmation_id: text,
  sequence: z.int().describe('Rises with each change of this hold, from 1'),
  state: z.enum(HOLD_STATES),
  amount_cents: z.int().describe('credited_cents while it is committed, and otherwise receipt_cents'),
  receipt_cents: z.int().optional().describe(`The amount on the customer's receipt. ${NOT_IN_OLD_EVENTS}`),
  reversed_cents: z.int().optional().describe(`All that has been taken back. ${NOT_IN_OLD_EVENTS}`),
  credited_cents: z.int().optional().describe(`What is credited now. ${NOT_IN_OLD_EVENTS}`),
  from_core_cents: z.int().optional().describe(`The total reversed from your core. ${NOT_IN_OLD_EVENTS}`),
  commit_confirmation_id: maybeText,
  request_id: maybeText,
  source_reference: maybeText,
  program_number: text,
  account_reference: text,
  account_last4: text,
  customer_reference: text,
  retailer: maybeText,
  ...TILL,
  barcode_id: later(maybeText, 'The barcode of ours with which it was made'),
  origin: z.enum(['auth', 'finance']).optional().describe(NOT_IN_OLD_EVENTS),
  expires_at: z.iso.datetime(),
  business_date: z.iso.date(),
  cash_date: later(z.iso.date(), 'The business date on which the cash was handed over'),
  stand_in: z.boolean().optional().describe(`It was approved while your core was down. ${NOT_IN_OLD_EVENTS}`),
  posting: z
    .object({ id: text, amount_cents: z.int() })
    .nullable()
    .optional()
    .describe(
      `What to add to the customer's balance, once for each id. Null where no money moved. ${NOT_IN_OLD_EVENTS}`,
    ),
  posting_date: z.iso
    .date()
    .nullable()
    .optional()
    .describe(`The business date of that posting. ${NOT_IN_OLD_EVENTS}`),
});

const DECLINE = z.object({
  request_id: maybeText,
  outcome: text.describe('Why it was declined'),
  amount_cents: z.int().nullable(),
  source_reference: maybeText,
  program_number: maybeText,
  account_reference: maybeText,
  account_last4: maybeText,
  business_date: z.iso.date(),
  limit_cents: later(z.int().nullable(), 'The limit on amounts that declined it'),
  used_cents: later(z.int().nullable(), 'What was already used of that'),
  limit_count: later(z.int().nullable(), 'The limit on the number of deposits that declined it'),
  used_count: later(z.int().nullable(), 'What was already used of that'),
  retailer: later(maybeText, "The dictionary's RetailerName, or else its Partner"),
  ...TILL,
  posting: z.null().optional().describe(`No money moves. ${NOT_IN_OLD_EVENTS}`),
});

const EXCEPTION = z.object({
  id: z.int(),
  kind: text,
  confirmation_id: maybeText,
  amount_cents: z.int().nullable(),
  source_reference: maybeText,
  program_number: maybeText,
  account_reference: maybeText,
  account_last4: maybeText,
});

export const WRITE_OFF_PAYLOAD = z.object({
  posting_id: text,
  exception_id: z.int(),
  confirmation_id: maybeText,
  program_number: maybeText,
  amount_cents: z.int().describe('Positive for a loss'),
  written_off_cents: z.int().describe('The total that is written off now'),
  business_date: z.iso.date(),
});

const APPROVAL = z.object({
  id: z.int(),
  action: text,
  amount_cents: z.int(),
  account_reference: maybeText,
  requested_by: text,
  expires_at: z.iso.datetime(),
});

const CLOSE = z.object({
  business_date: z.iso.date().describe('The last date that is closed'),
  seal: text.describe('Keep it, for gdn verify --seal'),
  previous_seal: maybeText,
  closed_by: text,
});

const ALERT = z.object({
  id: z.int(),
  rule: text.describe('The name of a monitoring rule'),
  customer_reference: maybeText.describe('Null for an alert about a store'),
  retailer: maybeText,
  store: maybeText,
  reason: text,
  first_date: z.iso.date(),
  last_date: z.iso.date(),
  deposit_count: z.int(),
  closed_by: maybeText,
});

const BARCODE = z.object({
  id: text,
  status: z.enum(BARCODE_STATUSES),
  account_reference: text,
  confirmation_id: maybeText.describe('The deposit that used it'),
});

/** What every event has, whatever its type. */
export const ENVELOPE = z.object({
  type: text,
  id: text.describe('The same in every delivery of the event'),
  timestamp: z.iso.datetime().describe('When it happened'),
  data: z.array(z.unknown()),
});

function event<Type extends string, Subject extends string, Payload extends z.ZodObject>(
  type: Type,
  subject: Subject,
  payload: Payload,
  when: string,
) {
  const ref = text.describe('The path at which the API shows the subject as it is now');
  return ENVELOPE.extend({
    type: z.literal(type),
    data: z.tuple([z.object({ type: z.literal(subject), ref, payload })]),
  }).describe(when);
}

export const LEDGER_EVENT = z.discriminatedUnion('type', [
  event('transaction.pended', 'transaction', TRANSACTION_PAYLOAD, 'An Auth is approved'),
  event('transaction.completed', 'transaction', TRANSACTION_PAYLOAD, 'A deposit is credited'),
  event(
    'transaction.adjusted',
    'transaction',
    TRANSACTION_PAYLOAD,
    'Finance changes a credited amount, or a posting is sent again',
  ),
  event('transaction.released', 'transaction', TRANSACTION_PAYLOAD, 'A hold is voided or expires'),
  event('transaction.reversed', 'transaction', TRANSACTION_PAYLOAD, 'A credited deposit is taken back'),
  event('transaction.declined', 'transaction', DECLINE, 'An Auth is declined'),
  event(
    'exception.opened',
    'exception',
    EXCEPTION.extend({ advice: text }),
    'Finance has something to settle',
  ),
  event(
    'exception.resolved',
    'exception',
    EXCEPTION.extend({ resolution: maybeText, resolved_cents: z.int().nullable() }),
    'An exception is resolved, or closes by itself',
  ),
  event('write_off.posted', 'write_off', WRITE_OFF_PAYLOAD, 'A difference is written off'),
  event('write_off.undone', 'write_off', WRITE_OFF_PAYLOAD, 'A write-off is undone'),
  event('approval.requested', 'approval', APPROVAL, 'An action waits for a second person'),
  event('books.closed', 'close', CLOSE, 'Dates are closed and sealed'),
  event(
    'file.waiting',
    'file',
    z.object({ id: z.int(), source: text, name: text, reason: text }),
    'A fetched file needs a person',
  ),
  event(
    'file.overdue',
    'file',
    z.object({
      kind: text.describe('settlement, core, bank or notifications'),
      business_date: z.iso
        .date()
        .describe("The date that it is for. With a source, the date of that source's last file"),
      source: maybeText.describe('A source that has gone quiet'),
    }),
    'A file has not come in time',
  ),
  event(
    'payment.overdue',
    'payment',
    z.object({ file_id: z.int(), business_date: z.iso.date(), outstanding_cents: z.int() }),
    'A settlement file has not been paid in time',
  ),
  event('alert.opened', 'alert', ALERT, 'A cash monitoring rule is hit'),
  event('alert.closed', 'alert', ALERT, 'Compliance closes an alert'),
  event('barcode.issued', 'barcode', BARCODE, 'Green Dot gives a barcode'),
  event('barcode.used', 'barcode', BARCODE, "A barcode's deposit is credited"),
  event('barcode.expired', 'barcode', BARCODE, "A barcode's time is up, and it was not used"),
  event('barcode.blocked', 'barcode', BARCODE, 'A barcode is blocked'),
]);

export const GREEN_DOT_EVENT = ENVELOPE.extend({
  type: z.templateLiteral([GREEN_DOT_PREFIX, text]),
  data: z.tuple([
    z.object({
      type: z.literal('greendot_event'),
      ref: z.null(),
      payload: z.looseObject({ eventIdentifier: text, eventType: text }),
    }),
  ]),
}).describe('Green Dot sent a notification');

export const EVENT = z.union([LEDGER_EVENT, GREEN_DOT_EVENT]);

export type WebhookEvent = z.output<typeof EVENT>;
export type EventType = WebhookEvent['type'];
export type EventOf<Type extends EventType> = Extract<WebhookEvent, { type: Type }>;
/** An event of a type that a later release added. */
export type UnknownEvent = z.output<typeof ENVELOPE>;

export function schemaOfEvent(type: string): z.ZodType | undefined {
  if (type.startsWith(GREEN_DOT_PREFIX)) return GREEN_DOT_EVENT;
  return LEDGER_EVENT.options.find((option) => option.shape.type.value === type);
}

type Built<Type, Each = LedgerEvent> = Each extends LedgerEvent
  ? Type extends Each['type']
    ? Each
    : never
  : never;
type Promised<Type> = Extract<WebhookEvent, { type: Type }>['data'][0];
type Fits<Made extends LedgerEvent, Told extends { type: string; payload: object }> = [
  Made['subject'],
  Made['payload'],
  keyof Made['payload'],
] extends [Told['type'], Required<Told['payload']>, keyof Told['payload']]
  ? true
  : false;
type Misfits<Type> = Type extends LedgerEvent['type'] & EventType
  ? Fits<Built<Type>, Promised<Type>> extends true
    ? never
    : Type
  : Type;
type None<Types extends never> = Types;

/**
 * The ledger cannot import these schemas, so the compiler compares the two here. It names any type of event
 * that only one side has, or whose builder lacks a field, adds one or gives it another type.
 */
export type BuildersFitSchemas = None<
  Misfits<Exclude<LedgerEvent['type'] | EventType, `greendot.${string}`>>
>;
