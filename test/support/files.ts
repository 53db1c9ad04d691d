// Both readers, without a command around them.
import { inFlags } from '../../src/surfaces/cli/terminal';
import { importAccounts } from '../../src/features/accounts/import-accounts';
import { readSettlementFile } from '../../src/features/settlement/settlement-file';
import { InputError } from '../../src/platform/errors';
import { LAYOUT } from '../../src/platform/files/layout';
import { withScratch } from '../../src/platform/files/scratch';

/** The result, or `refusal` with all that was said. */
async function attempt(read, { layout, ...options }) {
  const said = [];
  const observer = {
    progress: () => undefined,
    remark: ({ line, column, message }) =>
      said.push(`line ${line}${column ? ` ${column}` : ''}: ${inFlags(message)}`),
  };
  try {
    return await read({ ...options, layout: layout && LAYOUT.parse(layout) }, observer);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { refusal: [...said, inFlags(error.text ?? error.message)].join('\n') };
  }
}

export const readSettlement = (path, given = {}) =>
  attempt(
    (options, observer) =>
      withScratch(async (scratch) => {
        const pages = scratch.newPages();
        const contents = await readSettlementFile(path, options, pages, observer);
        const lines = [...pages.read()].flat();
        return { ...contents, ...contents.account, movements: lines, cents: lines.map((line) => line.cents) };
      }),
    given,
  );

export const readAccounts = (store, path, given = {}) =>
  attempt(
    (options, observer) => importAccounts(store, path, () => ({ at: 0, actor: 'test' }), observer, options),
    given,
  );
