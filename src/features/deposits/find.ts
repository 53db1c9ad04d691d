/** From what a customer can tell you to the accounts and deposits that it names, each with its whole story. */
import { groupBy } from '../../platform/group-by';
import type { Vault } from '../../platform/keys/vault';
import type { ReportRow } from '../../reports/report';
import type { Database, Reading } from '../../store/database';
import { readStories } from '../../store/read-stories';
import { asSuspect, withoutPlainSecrets } from '../../store/secrets/identifiers';
import { standingOf } from '../accounts/show-account';
import {
  accountsNamed,
  callsNamed,
  callsWithoutHold,
  depositsOfCommits,
  exceptionsNamed,
  holdsNamed,
  MAX_STORIES,
  recentOfSource,
  recentSpellings,
  rowsOfHold,
  straysOf,
} from './queries';
import { whereMoneyIs, withoutHold } from './sentences';
import { spellingsOf } from './spellings';
import { type Moment, timelineOf } from './timeline';

export interface Story {
  /** The row of `report_holds`. Null for calls and exceptions that have no hold, such as a declined Auth. */
  hold: ReportRow | null;
  account_reference: string | null;
  /** Where the money is, or why the deposit was declined. */
  summary: string;
  timeline: Moment[];
}

export interface Found {
  /** Rows of `report_balances`. */
  accounts: ReportRow[];
  stories: Story[];
}

export { MAX_ACCOUNTS, MAX_STORIES } from './queries';

export const showingFreezes = (accounts: Found['accounts']): Found['accounts'] =>
  accounts.map((row) => ({ ...row, status: standingOf(row) }));

/** A card number, a name, and a RequestID with a long number in it are found by their keyed indexes, which need the vault. */
export function search(database: Database, vault: Vault | null, given: string): Promise<Found> {
  const text = given.trim();
  return database.snapshot(async (reading) => {
    const { knex } = reading;
    const accounts = await accountsNamed(knex, vault, text);
    const references = accounts.map((row) => String(row.account_reference));
    const stories = await storiesOf(reading, vault, text, spellingsOf(text), references);
    if (accounts.length + stories.length > 0) return { accounts, stories };
    const others = [
      ...(await recentSpellings(knex, text)),
      ...(vault ? await recentOfSource(knex, vault, text) : []),
    ];
    return { accounts, stories: others.length > 0 ? await storiesOf(reading, vault, text, others, []) : [] };
  });
}

async function storiesOf(
  reading: Reading,
  vault: Vault | null,
  text: string,
  spellings: string[],
  accountReferences: string[],
): Promise<Story[]> {
  const { knex } = reading;
  const calls = await callsNamed(knex, vault, spellings);
  // A source reference may be on record masked.
  const sources = vault
    ? [...spellings, withoutPlainSecrets(vault, text), asSuspect(vault, text).mask]
    : spellings;
  const exceptions = await exceptionsNamed(knex, spellings, sources);
  const holds = await holdsNamed(knex, {
    confirmationIds: [
      ...spellings,
      ...[...calls, ...exceptions].flatMap((row) => (row.confirmation_id ? String(row.confirmation_id) : [])),
    ],
    commitConfirmationIds: spellings,
    sourceReferences: sources,
    stores: spellings,
    accountReferences,
  });

  const told = new Set<string>();
  const untold = (kind: 'calls' | 'exceptions', rows: ReportRow[]) =>
    rows.filter((row) => !told.has(`${kind} ${row.id}`) && told.add(`${kind} ${row.id}`));

  const stories: Story[] = [];
  const known = await readStories(
    reading,
    holds.map((hold) => String(hold.confirmation_id)),
  );
  for (const [index, hold] of holds.entries()) {
    const story = known[index];
    if (!story?.hold) throw new Error(`Deposit ${hold.confirmation_id} has no story`);
    const rows = await rowsOfHold(knex, hold);
    for (const kind of ['calls', 'exceptions'] as const) untold(kind, rows[kind]);
    stories.push({
      hold,
      account_reference: String(hold.account_reference),
      summary: whereMoneyIs(story, story.hold, rows.exceptions),
      timeline: timelineOf({ ...rows, hold }),
    });
  }

  const commits = await callsWithoutHold(
    knex,
    exceptions.map((row) => row.confirmation_id),
  );
  const named = [...untold('calls', [...calls, ...commits]), ...untold('exceptions', exceptions)];
  const strays = await straysOf(knex, vault, text, accountReferences);
  const byDeposit = groupBy(
    [...untold('calls', strays.calls), ...untold('exceptions', strays.exceptions)],
    (row) => `${row.account_reference} ${row.source_reference ?? row.request_id ?? row.confirmation_id}`,
  );
  const groups = [named, ...byDeposit.values()].filter((rows) => rows.length > 0);
  const rest: Story[] = [];
  for (const rows of groups) {
    const own = {
      calls: rows.filter((row) => 'operation' in row),
      exceptions: rows.filter((row) => !('operation' in row)),
    };
    const [owner, ...others] = new Set(rows.flatMap((row) => row.account_reference ?? []));
    const refused = await readStories(reading, await depositsOfCommits(knex, own.calls));
    rest.push({
      hold: null,
      account_reference: owner === undefined || others.length > 0 ? null : String(owner),
      summary: withoutHold(
        own.calls,
        own.exceptions,
        refused.filter((story) => story !== undefined),
      ),
      timeline: timelineOf({ ...own, entries: [], hold: null }),
    });
  }
  return [...stories, ...newestFirst(rest).slice(0, MAX_STORIES)];
}

export function newestFirst(stories: Story[]): Story[] {
  const startOf = ({ timeline }: Story) => Date.parse(timeline[0]?.at ?? '') || 0;
  return stories.toSorted((a, b) => startOf(b) - startOf(a));
}
