/** Finds the deposit that each line of a settlement file is about. */
import type { Knex } from 'knex';
import type { Scratch } from '../../files/scratch';
import { append } from '../../ledger/books';
import type { HoldState } from '../../ledger/model';
import type { Movement, SettlementLine } from './settlement-file';

/** What reconciliation needs of a hold. */
export interface Ours {
  confirmationId: string;
  commitConfirmationId: string | null;
  sourceReference: string | null;
  accountReference: string;
  accountLast4: string;
  programNumber: string;
  origin: 'auth' | 'finance';
  state: HoldState;
  creditedCents: number | null;
  businessDate: string;
  reversalDate: string | null;
}

export interface Matched extends SettlementLine {
  hold: Ours | null;
  /** The hold's ConfirmationID, or a name made from the line's own identifier. */
  deposit: string;
  /** The line of this file that first listed the same movement, and which repeat of it this is. */
  repeats: { line: number; nth: number } | null;
  /** The files that listed the deposit, and its reversal, before. */
  listedIn: Partial<Record<Movement, number>>;
}

export function holdsQuery(knex: Knex): Knex.QueryBuilder {
  const reversalDate = `case when h.state = 'reversed' then (select business_date from entries where posting_id = 'reversal:' || h.confirmation_id and line = 1) end`;
  return knex('holds as h').select(
    'h.confirmation_id as confirmationId',
    'h.commit_confirmation_id as commitConfirmationId',
    'h.source_reference as sourceReference',
    'h.account_reference as accountReference',
    'h.account_last4 as accountLast4',
    'h.program_number as programNumber',
    'h.origin',
    'h.state',
    'h.credited_cents as creditedCents',
    'h.business_date as businessDate',
    knex.raw(`${reversalDate} as "reversalDate"`),
  );
}

type Identifiers = Pick<SettlementLine, 'confirmationId' | 'sourceReference'>;

const strangerNames = ({ confirmationId, sourceReference }: Identifiers) =>
  [confirmationId && `id ${confirmationId}`, sourceReference && `source ${sourceReference}`].filter(
    (name) => name !== null,
  );

/** A deposit that finance credited by hand was listed, before it had a hold, under the file's own identifier. */
export function namesOf(hold: Ours): string[] {
  return [hold.confirmationId, ...(hold.origin === 'finance' ? strangerNames(hold) : [])];
}

export const seenKey = (type: Movement, deposit: string) => `${type} ${deposit}`;

/** For each deposit, by any of its names, the files that have listed it. */
export async function listingsOf(knex: Knex, names: string[][]): Promise<Matched['listedIn'][]> {
  const rows = await knex('settlement_lines')
    .select<{ deposit: string; type: Movement; file_id: number }[]>()
    .whereIn('deposit', names.flat());
  const byName = new Map<string, [Movement, number][]>();
  for (const row of rows) append(byName, row.deposit, [row.type, row.file_id]);
  return names.map((own) => Object.fromEntries(own.flatMap((name) => byName.get(name) ?? [])));
}

export async function matchLines(knex: Knex, lines: SettlementLine[], scratch: Scratch): Promise<Matched[]> {
  const holdsWith = async (column: string, values: (string | null | undefined)[]) => {
    const given = [...new Set(values)].filter((value) => value != null);
    return given.length === 0 ? [] : ((await holdsQuery(knex).whereIn(`h.${column}`, given)) as Ours[]);
  };
  const byId = new Map<string, Ours>();
  const named = ({ confirmationId: id }: SettlementLine) =>
    byId.get(id ?? '') ?? byId.get(id?.toUpperCase() ?? '');
  const unnamed = () => lines.filter((line) => !named(line));
  const ids = () => unnamed().flatMap(({ confirmationId: id }) => [id, id?.toUpperCase()]);
  for (const hold of await holdsWith('confirmation_id', ids())) byId.set(hold.confirmationId, hold);
  for (const hold of await holdsWith('commit_confirmation_id', ids()))
    byId.set(hold.commitConfirmationId ?? '', hold);
  const bySource = new Map<string, Ours[]>();
  for (const hold of await holdsWith(
    'source_reference',
    unnamed().map((line) => line.sourceReference),
  ))
    append(bySource, hold.sourceReference, hold);

  const matched = lines.map((line) => {
    const hold =
      named(line) ?? likeliest(bySource.get(line.sourceReference ?? '') ?? [], line, scratch) ?? null;
    const deposit = hold?.confirmationId ?? strangerNames(line)[0] ?? '';
    const first = scratch.see(seenKey(line.type, deposit), `${line.line} ${line.cents}`);
    const repeats =
      first === undefined
        ? null
        : { line: parseInt(first), nth: scratch.count(`again ${seenKey(line.type, deposit)}`) };
    return { ...line, hold, deposit, repeats };
  });
  const listings = await listingsOf(
    knex,
    matched.map(({ hold, deposit }) => (hold ? namesOf(hold) : [deposit])),
  );
  return matched.map((line, index) => ({ ...line, listedIn: listings[index] ?? {} }));
}

/** A till that tries again may use one source reference for a voided Auth and a good one. */
function likeliest(holds: Ours[], line: SettlementLine, scratch: Scratch): Ours | undefined {
  if (holds.length < 2) return holds[0];
  const score = (hold: Ours) =>
    16 * Number(hold.creditedCents !== null) +
    8 * Number(scratch.get(seenKey(line.type, hold.confirmationId)) === undefined) +
    4 * Number(hold.creditedCents === Math.abs(line.cents)) +
    2 * Number(hold.state === (line.type === 'deposit' ? 'committed' : 'reversed')) +
    Number(hold.businessDate === line.date);
  return holds.toSorted((a, b) => score(b) - score(a) || b.businessDate.localeCompare(a.businessDate))[0];
}
