/** Writes down what a comparison found. Each step can be done again, so a run that was killed is finished by the next. */
import type { Knex } from 'knex';
import type { Observer } from '../../files/read-table';
import type { Calendar } from '../../ledger/calendar';
import type { Act } from '../../ledger/commands';
import { audit } from '../../ledger/records';
import { giveWay } from '../../store/give-way';
import type { Store } from '../../store/store';
import { AUDIT } from '../../store/tables';
import { Refusal } from '../refusals';
import { resolveException } from '../resolve';
import type { Comparison } from './compare';
import type { Finding } from './judge';
import type { SettlementFile } from './settlement-file';

export interface Recording {
  store: Store;
  calendar: Calendar;
  act: () => Act;
  observer: Observer;
  name: string;
}

/** Returns how many earlier exceptions the file cleared. */
export async function record(
  recording: Recording,
  file: SettlementFile,
  comparison: Comparison,
): Promise<number> {
  const { store, calendar, act, observer } = recording;
  const { database, writer } = store;
  const fileId = await fileIdOf(recording, file);
  const replaced = comparison.replaces.filter((id) => id !== fileId);

  for (const page of comparison.matched.read((fraction) => observer.progress('Recording', fraction))) {
    const rows = page
      .filter(
        ({ repeats, listedIn, type }) =>
          repeats === null && (listedIn[type] === undefined || replaced.includes(listedIn[type])),
      )
      .map(({ deposit, type, line }) => ({ deposit, type, file_id: fileId, line }));
    if (rows.length === 0) continue;
    await database.write(
      async ({ knex }) =>
        void (await knex('settlement_lines').insert(rows).onConflict(['deposit', 'type']).merge()),
    );
    await giveWay(database);
  }

  for (const page of comparison.findings.read()) {
    const { at } = act();
    const exceptions = await withWhatWeKnow(database.knex, page);
    await Promise.all(
      exceptions.map((each) =>
        writer.submit({
          type: 'raise',
          at,
          exception: { ...each, requestId: null, createdAt: at, businessDate: calendar.businessDate(at) },
        }),
      ),
    );
    await giveWay(database);
  }
  const cleared = await clear(recording, comparison);

  await database.write(async ({ knex }) => {
    if (replaced.length > 0) await knex('settlement_lines').whereIn('file_id', replaced).delete();
    for (const date of comparison.coveredDates)
      await knex('settlement_days').insert({ business_date: date, file_id: fileId }).onConflict().ignore();
  });
  return cleared;
}

function fileIdOf(
  { store, act, name }: Recording,
  { digest, rows, netCents, feeCents }: SettlementFile,
): Promise<number> {
  return store.database.write(async (transaction) => {
    const files = () => transaction.knex('settlement_files');
    await transaction.lock(['settlement files']);
    const [known] = await files().where({ digest }).pluck<number[]>('id');
    if (known !== undefined) return known;
    const totals = { row_count: rows, net_cents: netCents, fee_cents: feeCents };
    const [added] = await files()
      .insert({ digest, name, ...totals, recorded_at: act().at })
      .returning<{ id: number }[]>('id');
    await transaction.save(AUDIT.insert([audit(act(), 'settlement.reconcile', name, totals).record]));
    return added?.id ?? 0;
  });
}

/** A commit that we refused may have told us the account and the other identifier of a deposit that we never had. */
async function withWhatWeKnow(knex: Knex, findings: Finding[]): Promise<Omit<Finding, 'line'>[]> {
  const strangers = findings.filter(({ kind }) => kind === 'only_theirs');
  const given = (field: 'confirmationId' | 'sourceReference') =>
    strangers.flatMap((each) => each[field] ?? []);
  const commits = await knex('exceptions')
    .select(
      'confirmation_id as confirmationId',
      'source_reference as sourceReference',
      'account_reference as accountReference',
    )
    .select<Partial<Finding>[]>('account_last4 as accountLast4', 'program_number as programNumber')
    .where('kind', 'commit_not_found')
    .where(
      (query) =>
        void query
          .whereIn('confirmation_id', given('confirmationId'))
          .orWhereIn('source_reference', given('sourceReference')),
    );

  return findings.map((each) => {
    const { line, ...finding } = each;
    const isSame = (commit: Partial<Finding>) =>
      each.confirmationId === commit.confirmationId ||
      (each.sourceReference !== null && each.sourceReference === commit.sourceReference);
    const known = Object.entries((strangers.includes(each) && commits.find(isSame)) || {}).filter(
      ([, value]) => value !== null,
    );
    return {
      ...finding,
      ...Object.fromEntries(known),
      detail: line === null ? finding.detail : `${finding.detail} (line ${line})`,
    };
  });
}

async function clear({ store, act, name }: Recording, { clears }: Comparison): Promise<number> {
  let cleared = 0;
  const resolve = (id: number) =>
    resolveException(store, id, { resolution: 'dismiss', note: `Cleared by ${name}` }, act()).then(
      () => cleared++,
      (error: unknown) => {
        // Finance got there first.
        if (!(error instanceof Refusal)) throw error;
      },
    );
  for (const keys of clears.read()) {
    const rows = await store.database
      .knex('exceptions')
      .select<{ id: number; status: string }[]>('id', 'status')
      .whereIn('event_key', keys);
    await Promise.all(rows.filter(({ status }) => status === 'open').map(({ id }) => resolve(id)));
  }
  return cleared;
}
