/** Finds the deposits on which a core's file may differ from the ledger. The rest need no judging. It only reads. */
import { DAY_MS, type Instant } from '../../ledger/calendar';
import { InputError } from '../../platform/errors';
import type { Observer } from '../../platform/files/remarks';
import type { Pages, Scratch } from '../../platform/files/scratch';
import { withoutNumbers } from '../../platform/keys/redact';
import { Vault } from '../../platform/keys/vault';
import { count } from '../../platform/text';
import type { Database, Reading } from '../../store/database';
import { Pace } from '../../store/give-way';
import { fetchFrom } from '../../store/lookups';
import { maskerFor } from '../../store/secrets/known-numbers';
import { accountsNamed } from '../accounts/queries';
import type { CoreRow } from './core-file';
import {
  type CoreFile,
  coreLinesAfter,
  depositsInQuestion,
  postingsLike,
  postingsOfDate,
  spentFiles,
} from './queries';

export interface Search {
  database: Database;
  vault: Vault | null;
  scratch: Scratch;
  observer: Observer;
  pace: Pace;
}

export interface Suspects {
  /** ConfirmationIDs. */
  deposits: Pages<string>;
  /** How many rows have no fault. */
  agreed: number;
  ledgerCents: number;
}

/** An export that overlaps another would make each of its postings look as if the core had taken it twice. */
function checkOverlap(files: CoreFile[], repeats: Map<number, number>): void {
  const other = files.find(({ id, row_count: rows }) => rows > 1 && repeats.get(id) === rows);
  if (other)
    throw new InputError(
      `This file has all ${count(other.row_count, 'posting')} of the file for ${other.business_date}. Check its date, and export one date at a time. Nothing was tied out`,
    );
}

/** A row that is not simply one of our postings is stored and shown as it stands, so it must hold no card number. */
async function checkSecrets(reading: Reading, vault: Vault | null, rows: CoreRow[]): Promise<void> {
  if (rows.length === 0) return;
  const accounts = await accountsNamed(
    reading.knex,
    rows.map((row) => row.accountReference),
  );
  const references = new Set(accounts.flatMap((each) => [each.reference, each.customerReference]));
  const othersOf = (row: CoreRow) =>
    [
      row.postingId,
      row.confirmationId,
      row.accountReference,
      row.customerReference ?? '',
      row.programNumber ?? '',
    ].filter((text) => !references.has(text));
  const sources = rows.map((row) => row.sourceReference ?? '');
  const [mask, maskSource] = vault
    ? [
        await maskerFor(reading, vault, rows.flatMap(othersOf)),
        await maskerFor(reading, vault, sources, { areSources: true }),
      ]
    : [withoutNumbers, String];
  const bad = rows.find(
    (row, index) =>
      othersOf(row).some((text) => mask(text) !== text) ||
      maskSource(sources[index] ?? '') !== sources[index],
  );
  if (bad)
    throw new InputError(
      `line ${bad.line}: it has what looks like a card number. Export each field as the event gave it${vault ? '' : ', or give GDN_DATA_KEY so that it can be checked'}. Nothing was tied out`,
    );
}

/** `files` are the current ones. The one for `date` is about to be replaced. */
export async function suspectsOf(
  { database, vault, scratch, observer, pace }: Search,
  rows: Pages<CoreRow>,
  date: string,
  files: CoreFile[],
  at: Instant,
): Promise<Suspects> {
  const deposits = scratch.newPages<string>();
  const suspect = (id: string) => scratch.see(`suspect ${id}`, '') === undefined && deposits.add(id);
  const isListed = (postingId: string) => scratch.get(postingId) !== undefined;
  const repeats = new Map<number, number>();
  let [agreed, ledgerCents] = [0, 0];

  for (const page of rows.read((fraction) => observer.progress('Comparing', fraction))) {
    const [own, others] = await database.snapshot(async (reading) => {
      const deposits = [...new Set(page.map((row) => row.confirmationId))];
      return [await postingsLike(reading, page), await fetchFrom(reading)('coreLines', deposits)] as const;
    });
    const ours = new Map(own.map((each) => [each.postingId, each]));
    const elsewhere = new Map(
      others.filter((each) => each.date !== date).map((each) => [each.postingId, each.fileId]),
    );
    const odd: CoreRow[] = [];
    for (const row of page) {
      const { line, postingId, confirmationId, accountReference, cents } = row;
      const [first, fileId, posting] = [
        scratch.see(postingId, confirmationId),
        elsewhere.get(postingId),
        ours.get(postingId),
      ];
      if ((first ?? confirmationId) !== confirmationId)
        throw new InputError(
          `line ${line}: its posting_id is on an earlier line with another confirmation_id. Nothing was tied out`,
        );
      if (first === undefined && fileId !== undefined) repeats.set(fileId, (repeats.get(fileId) ?? 0) + 1);
      if (
        first === undefined &&
        fileId === undefined &&
        posting?.cents === cents &&
        posting.accountReference === accountReference
      )
        agreed++;
      else odd.push(row);
    }
    await database.snapshot((reading) => checkSecrets(reading, vault, odd));
    for (const { line, confirmationId } of odd) {
      suspect(confirmationId);
      scratch.see(`odd ${line}`, '');
    }
    await pace.rest();
  }
  checkOverlap(files, repeats);

  for (let after: number | undefined = 0; after !== undefined; await pace.rest()) {
    const from: number = after;
    const page = await database.snapshot((reading) => postingsOfDate(reading, date, from));
    for (const { postingId, confirmationId, cents } of page) {
      ledgerCents += cents;
      if (!isListed(postingId)) suspect(confirmationId);
    }
    after = page.at(-1)?.id;
  }

  // What an earlier file for this date had, and this one lacks, may be of any date.
  for (const { id } of [...files, ...(await spentFiles(database.knex, 0))].filter(
    (file) => file.business_date === date,
  ))
    for (let after: number | undefined = 0; after !== undefined; await pace.rest()) {
      const from: number = after;
      const page = await database.snapshot((reading) => coreLinesAfter(reading, id, from));
      for (const { postingId, confirmationId } of page) if (!isListed(postingId)) suspect(confirmationId);
      after = page.at(-1)?.line;
    }
  for await (const page of depositsInQuestion(database, at - 30 * DAY_MS))
    for (const row of page) suspect(row.confirmation_id);
  return { deposits, agreed, ledgerCents };
}
