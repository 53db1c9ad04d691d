import { z } from 'zod';
import { addDays } from '../../ledger/calendar';
import { formatDollars, MAX_CENTS } from '../../ledger/money';
import { idList, idsIn } from '../../ledger/payments/files';
import type { Performing } from '../../operations/action';
import { AwaitingApproval } from '../../operations/approvals';
import { commandGroup, operation } from '../../operations/declare';
import { flag, id, note } from '../../operations/fields';
import { Refusal } from '../../operations/refusals';
import { InputError } from '../../platform/errors';
import { InvalidFields } from '../../platform/invalid-fields';
import { withoutNumbers } from '../../platform/keys/redact';
import { cents, isoDate, plainText } from '../../platform/schemas';
import { TYPED_WITHIN_DAYS } from '../bank/place-lines';
import { checkFilesOf, MATCH_VIEW, matchOf, type MatchView, nameFiles } from './name-files';
import { feesToBook, planRemittance } from './plan-remittance';
import { bookedFromBank, remittanceNamed } from './queries';

const MAX_FILES = 1000;

const reference = plainText(100).describe("The bank's reference for the payment");
const fileIds = z
  .array(id, 'must be a list of file numbers')
  .max(MAX_FILES, `must name at most ${MAX_FILES} files`);

function describeMatch(match: MatchView): string {
  const {
    file_ids: ids,
    files_outstanding_cents: owed,
    fee_difference_cents: fee,
    unmatched_cents: left,
  } = match;
  if (ids.length === 0)
    return 'It is matched to no file so far. To name its files: gdn remittance match REFERENCE --file ID';
  const size = (cents: number) => formatDollars(Math.abs(cents));
  const parts = [
    `It pays file${ids.length > 1 ? 's' : ''} ${ids.join(', ')}`,
    owed !== 0 && `${size(owed)} is ${owed > 0 ? 'still outstanding' : 'overpaid'}`,
    fee !== 0 && `the fees kept are ${size(fee)} ${fee > 0 ? 'more' : 'less'} than stated`,
    left !== 0 && `${formatDollars(left)} is unmatched`,
  ];
  return parts.filter(Boolean).join('; ');
}

export const remittanceCommands = commandGroup(
  'remittance',
  "Book Green Dot's payments, and match them to files",
);

export const recordRemittance = operation({
  name: 'remittance.record',
  summary: 'Book a payment from Green Dot and its fees against what it owes, once for each reference',
  mayWait: true,
  schema: z
    .strictObject({
      reference,
      amount_cents: cents(-MAX_CENTS).describe('What reached the bank; negative if Green Dot was paid'),
      fee_cents: cents(-MAX_CENTS)
        .default(0)
        .describe(
          "What Green Dot kept back; negative to take a fee back. Without one, a payment that is short by exactly its files' stated fees books those",
        ),
      date: isoDate.optional().describe('The business date on which it arrived. The default is today'),
      file_ids: fileIds
        .optional()
        .describe('The settlement files that it pays. Without any, it is matched by its amount'),
      not_a_repeat: flag.describe(
        "It is another payment than one whose reference differs only in case or punctuation, or that the bank's statement gave",
      ),
    })
    .refine((given) => given.amount_cents !== 0 || given.fee_cents !== 0, {
      path: ['amount_cents'],
      error: 'and the fee are both zero',
    }),
  permission: 'finance',
  output: z.object({
    reference: z.string(),
    amount_cents: z.int(),
    fee_cents: z.int(),
    recorded: z.boolean().describe('False for a repeat, which moves nothing'),
    ...MATCH_VIEW.shape,
  }),
  async run(
    { reference, amount_cents, fee_cents, date, file_ids = [], not_a_repeat },
    { store, calendar, act, move },
  ) {
    const today = calendar.businessDate(act().at);
    if (date && date > today) throw new InvalidFields([{ field: 'date', problem: 'is in the future' }]);
    const { knex } = store.database;
    await checkFilesOf(knex, reference, file_ids);
    const [fromBank] =
      not_a_repeat || (await remittanceNamed(knex, reference))
        ? []
        : await bookedFromBank(
            knex,
            [addDays(date ?? today, -TYPED_WITHIN_DAYS), addDays(date ?? today, TYPED_WITHIN_DAYS)],
            amount_cents,
          );
    if (fromBank)
      throw new Refusal('likely_repeat', {
        detail: `The bank's statement gave that amount within ${TYPED_WITHIN_DAYS} days of that date, as ${fromBank}`,
      });
    const given = {
      type: 'remit' as const,
      reference,
      amountCents: amount_cents,
      feeCents: fee_cents,
      businessDate: date ?? null,
      fileIds: file_ids.length > 0 ? idsIn(idList(file_ids)) : undefined,
      notARepeat: not_a_repeat,
    };
    const remit = await store.database.snapshot((reading) => planRemittance(reading, given, today));
    const { outcome } = await move(remit);
    return {
      reference,
      amount_cents,
      fee_cents: remit.feeCents,
      recorded: outcome === 'done',
      ...(await matchOf(knex, reference)),
    };
  },
  http: { route: 'POST /remittances', isCreated: ({ recorded }) => recorded },
  cli: {
    command: 'remittance record',
    badFieldsAreUsage: true,
    examples: ['gdn remittance record --reference ACH-4471 --amount 18250.40 --fee 31.75'],
    say: (result) => [
      `${result.recorded ? 'Recorded' : 'Already recorded'} ${result.reference}: ${formatDollars(result.amount_cents)} received, ${formatDollars(result.fee_cents)} in fees`,
      describeMatch(result),
    ],
  },
});

/** Books the stated fees that a payment of these files turns out to be short by. A large one waits for approval. */
export async function bookStatedFees({ store, move }: Performing, fileIds: number[]): Promise<void> {
  for (const fee of await store.database.snapshot((reading) => feesToBook(reading, fileIds)))
    await move(fee).catch((error: unknown) => {
      if (!(error instanceof AwaitingApproval)) throw error;
    });
}

export const matchRemittance = operation({
  name: 'remittance.match',
  summary: 'Say which settlement files a remittance pays, in place of those that it had. It moves no money',
  schema: z.strictObject({
    reference,
    file_ids: fileIds.describe('All the settlement files that it pays. An empty list leaves it unmatched'),
    note: note.optional(),
  }),
  permission: 'finance',
  output: z.object({ reference: z.string(), changed: z.boolean(), ...MATCH_VIEW.shape }),
  async run({ reference, file_ids: ids, note }, performing) {
    const { database } = performing.store;
    const naming = { reference, ids, note: note === undefined ? null : withoutNumbers(note) };
    const before = await matchOf(database.knex, reference);
    const { changed, file_ids } = await nameFiles(database, naming, performing.act());
    await bookStatedFees(performing, [...new Set([...before.file_ids, ...file_ids])]);
    return { reference, changed, ...(await matchOf(database.knex, reference)) };
  },
  http: 'POST /remittances/{reference}/match',
  cli: {
    command: 'remittance match <reference>',
    badFieldsAreUsage: true,
    examples: ['gdn remittance match ACH-4471 --file 12 --file 13'],
    flags: { file_ids: { isOptional: true, help: 'all the settlement files that it pays' } },
    otherFlags: { '--none': 'it pays no file, and is not to be matched by its amount' },
    input({ none, file_ids, ...others }) {
      if (!file_ids === !none) throw new InputError('Give either --file or --none');
      return { ...others, file_ids: file_ids ?? [] };
    },
    say: (result) => [
      `${result.changed ? 'Changed the match of' : 'Nothing changed for'} ${result.reference}`,
      describeMatch(result),
    ],
  },
});
