import { z } from 'zod';
import { checkFilesOf, matchOf, nameFiles } from '../finance/payments/name-files';
import { MAX_CENTS } from '../ledger/money';
import { idList, idsIn } from '../ledger/payments/files';
import { InvalidFields } from '../platform/invalid-fields';
import { withoutNumbers } from '../platform/keys/redact';
import { isoDate, plainText, wholeNumber } from '../platform/schemas';
import { action } from './action';
import { flag, id, note } from './fields';

const MAX_FILES = 1000;

const reference = plainText(100).describe("The bank's reference for the payment");
const fileIds = z
  .array(id, 'must be a list of file numbers')
  .max(MAX_FILES, `must name at most ${MAX_FILES} files`);

/** Books a payment from Green Dot and its fees against what it owes, once for each reference. */
export const recordRemittance = action({
  schema: z
    .strictObject({
      reference,
      amount_cents: wholeNumber(-MAX_CENTS, MAX_CENTS).describe(
        'What reached the bank; negative if Green Dot was paid',
      ),
      fee_cents: wholeNumber(-MAX_CENTS, MAX_CENTS)
        .default(0)
        .describe('What Green Dot kept back; negative to take a fee back'),
      date: isoDate.optional().describe('The business date on which it arrived. The default is today'),
      file_ids: fileIds
        .optional()
        .describe('The settlement files that it pays. Without any, it is matched by its amount'),
      not_a_repeat: flag.describe(
        'It is another payment than one whose reference differs only in case or punctuation',
      ),
    })
    .refine((given) => given.amount_cents !== 0 || given.fee_cents !== 0, {
      path: ['amount_cents'],
      error: 'and the fee are both zero',
    }),
  permission: 'finance',
  async run(
    { reference, amount_cents, fee_cents, date, file_ids = [], not_a_repeat },
    { store, calendar, act, move },
  ) {
    if (date && date > calendar.businessDate(act().at))
      throw new InvalidFields([{ field: 'date', problem: 'is in the future' }]);
    const { knex } = store.database;
    await checkFilesOf(knex, reference, file_ids);
    const { outcome } = await move({
      type: 'remit',
      reference,
      amountCents: amount_cents,
      feeCents: fee_cents,
      businessDate: date ?? null,
      fileIds: file_ids.length > 0 ? idsIn(idList(file_ids)) : undefined,
      notARepeat: not_a_repeat,
    });
    return {
      reference,
      amount_cents,
      fee_cents,
      recorded: outcome === 'done',
      ...(await matchOf(knex, reference)),
    };
  },
});

/** Says which files a remittance pays, in place of those that it had. It moves no money. */
export const matchRemittance = action({
  schema: z.strictObject({
    reference,
    file_ids: fileIds.describe('All the settlement files that it pays. An empty list leaves it unmatched'),
    note: note.optional(),
  }),
  permission: 'finance',
  async run({ reference, file_ids: ids, note }, { store, act }) {
    const naming = { reference, ids, note: note === undefined ? null : withoutNumbers(note) };
    return { reference, ...(await nameFiles(store.database, naming, act())) };
  },
});
