import { withMasks } from '../../ledger/masking';
import type { Reading } from '../database';
import { fetchFrom } from '../lookups';
import { suspectsIn, withoutPlainSecrets } from './identifiers';
import type { Vault } from '../../platform/keys/vault';

/** Masks any of the given texts as a call's identifier would be. `hashes` are of other secrets that they may hold. */
export async function maskerFor(
  reading: Reading,
  vault: Vault,
  texts: string[],
  hashes: ReadonlySet<string> = new Set(),
): Promise<(text: string) => string> {
  const found = [...new Set(texts)].map((text) => {
    const plain = withoutPlainSecrets(vault, text);
    return { text, plain, suspects: suspectsIn(vault, [plain]) };
  });
  const asked = new Set(found.flatMap(({ suspects }) => suspects.map(({ hash }) => hash)));
  const owned = new Set((await fetchFrom(reading)('owners', [...asked])).map(({ numberHash }) => numberHash));
  const masked = new Map(
    found.map(({ text, plain, suspects }) => [
      text,
      withMasks(
        plain,
        suspects.filter(({ hash }) => owned.has(hash) || hashes.has(hash)),
      ),
    ]),
  );
  return (text) => masked.get(text) ?? text;
}
