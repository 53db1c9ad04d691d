/** The fields that several actions take. */
import { z } from 'zod';
import { LAYOUT } from '../platform/files/layout';
import { InvalidFields } from '../platform/invalid-fields';
import { anyText, oneOf, plainText, problemsText, wholeNumber } from '../platform/schemas';
import type { Database } from '../store/database';
import { allLayouts } from './queries';

export const flag = z.boolean('must be true or false').optional();
export const id = wholeNumber(0, Number.MAX_SAFE_INTEGER);
/** An action masks it. A schema must not, since it may be applied twice and masking again can take more. */
export const note = plainText(1000).describe('Why. It is kept, and audited');

export const shortName = anyText.regex(
  /^[a-z\d][\w-]{0,49}$/i,
  'must be up to 50 letters, digits, hyphens and underscores',
);

const layoutOrName = z.union([LAYOUT, shortName], {
  // A union would say only that neither fits.
  error({ input }) {
    const { error } = (typeof input === 'string' ? shortName : LAYOUT).safeParse(input);
    return error && problemsText(error, (name) => name).trim();
  },
});

/** How a file is read. */
export const FILE_OPTIONS = {
  layout: layoutOrName
    .optional()
    .describe(
      'The name of a saved layout, or where each of our columns is, as docs/reference/files.md describes',
    ),
  map: z.record(z.string(), z.string()).optional().describe("The file's heading for each of ours"),
  ignore: z.array(z.string()).optional().describe('The headings of columns to set aside'),
  encoding: plainText(50).optional().describe('For a file that is not UTF-8'),
  sheet: plainText(100).optional().describe('The sheet of a workbook. The default is the first'),
  date_order: oneOf(['mdy', 'dmy']).optional().describe('How to read 01/02/2026'),
  multiline: flag.describe('A quoted value may hold lines that look like rows'),
  uneven_rows: flag.describe('A row may have another number of cells, or length, than the rest'),
  dry_run: flag.describe('Say what would change, and write nothing'),
};

export async function readOptionsOf<Given extends z.output<z.ZodObject<typeof FILE_OPTIONS>>>(
  { knex }: Database,
  { layout: named, ...given }: Given,
) {
  const savedLayouts = await allLayouts(knex);
  const layout = typeof named === 'string' ? savedLayouts.find(({ name }) => name === named)?.layout : named;
  if (named !== undefined && !layout)
    throw new InvalidFields([
      {
        field: 'layout',
        problem: `is neither a file nor a saved layout${savedLayouts.length > 0 ? `: ${savedLayouts.map(({ name }) => name).join(', ')}` : ''}`,
      },
    ]);
  return {
    ...given,
    layout,
    savedLayouts,
    dateOrder: given.date_order,
    unevenRows: given.uneven_rows,
    dryRun: given.dry_run,
  };
}

export const path = z.string('must be the path of a file').min(1, 'is empty');
