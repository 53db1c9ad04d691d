import { withMasks } from '../../ledger/masking';
import type { Reading } from '../database';
import { keysOf, type Lookup } from '../statements';
import { maskedStartsOf, suspectsIn, withoutPlainSecrets } from './identifiers';
import type { Vault } from '../../platform/keys/vault';

/**
 * The numbers that the ledger knows as secrets: an account's, a retired one, a barcode of ours, or one that
 * `masked_numbers` says is on record masked. That one stays masked, or its later calls and lines would not match it.
 */
export const SECRET_NUMBERS: Lookup<{ hash: string }> = {
  keys: ['text'],
  sql: `select hash from (select ? as hash) asked
    where exists (select 1 from account_numbers where number_hash = hash)
      or exists (select 1 from retired_numbers where number_hash = hash)
      or exists (select 1 from barcode_keys where barcode_key = hash)
      or exists (select 1 from masked_numbers where tag = substr(hash, 1, 8))`,
};

const STARTING: Lookup<{ start: string }> = {
  keys: ['text'],
  sql: `select start from (select ? as start) asked where ${['holds', 'exceptions']
    .map(
      (table) =>
        `exists (select 1 from ${table} where source_reference > start and source_reference < start || '~')`,
    )
    .join(' or ')}`,
};

/** Those of some source references that may be on record masked, as far as can be told without the key. */
export async function maybeMasked(reading: Reading, sources: string[]): Promise<Set<string>> {
  const found = await reading.select(STARTING, keysOf(sources.flatMap(maskedStartsOf)));
  const starts = new Set(found.map(({ start }) => start));
  return new Set(
    starts.size === 0
      ? []
      : sources.filter((text) => maskedStartsOf(text).some((start) => starts.has(start))),
  );
}

/** Masks any of the given texts as a call's identifier would be. `hashes` are of other secrets that they may hold. */
export async function maskerFor(
  reading: Reading,
  vault: Vault,
  texts: string[],
  { hashes, areSources }: { hashes?: ReadonlySet<string>; areSources?: boolean } = {},
): Promise<(text: string) => string> {
  const found = [...new Set(texts)].map((text) => {
    const plain = withoutPlainSecrets(vault, text, areSources);
    return { text, plain, suspects: suspectsIn(vault, [plain]) };
  });
  const asked = keysOf(found.flatMap(({ suspects }) => suspects.map(({ hash }) => hash)));
  const known = new Set((await reading.select(SECRET_NUMBERS, asked)).map(({ hash }) => hash));
  const masked = new Map(
    found.map(({ text, plain, suspects }) => [
      text,
      withMasks(
        plain,
        suspects.filter(({ hash }) => known.has(hash) || hashes?.has(hash)),
      ),
    ]),
  );
  return (text) => masked.get(text) ?? text;
}
