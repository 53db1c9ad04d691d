/** The filters from which a report chooses its own. */
import { z } from 'zod';
import { HOLD_STATES } from '../ledger/model';
import { isoDate, oneOf, plainText, wholeNumber } from '../platform/schemas';

export const REPORT_FILTER = z
  .object({
    from: isoDate.describe('The first business date'),
    to: isoDate.describe('The last business date'),
    as_of: isoDate.describe('As at the end of this business date'),
    program: plainText(50).describe('A program number'),
    account: plainText(50).describe('An account reference'),
    customer_reference: plainText(50).describe('Your own reference for a customer'),
    store: plainText(255).describe("A store's number"),
    payment_type: z.coerce
      .number('must be a whole number')
      .pipe(wholeNumber(0, 999))
      .describe("Green Dot's PaymentType"),
    person: plainText(255).describe('The name of a user or a token'),
    action: plainText(50).describe('As the report names it'),
    state: oneOf(HOLD_STATES),
    status: plainText(50),
    threshold_cents: z.coerce.number('must be a whole number').pipe(wholeNumber(0, Number.MAX_SAFE_INTEGER)),
  })
  .partial();

export type ReportFilter = z.output<typeof REPORT_FILTER>;

export type FilterName = keyof ReportFilter;
export type DateRange = Pick<ReportFilter, 'from' | 'to'>;

export const FILTERS = Object.keys(REPORT_FILTER.shape) as FilterName[];

/** Each column that the filter wants to have one value, and that value. */
export function wantedValues(filter: ReportFilter): [column: string, value: string | number][] {
  const { program, account, customer_reference, store, payment_type, state, status, person, action } = filter;
  const columns = { program_number: program, account_reference: account, actor: person, action };
  return Object.entries({ ...columns, customer_reference, store, payment_type, state, status }).filter(
    (pair): pair is [string, string | number] => pair[1] !== undefined,
  );
}
