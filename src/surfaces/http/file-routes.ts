/** The routes whose body is a file. Its options are in the query, as text. */
import { z } from 'zod';
import { ACTIONS } from '../../features/actions';
import { FILE_OPTIONS } from '../../operations/fields';
import { FILE_ACCOUNT } from '../../operations/files';
import { InvalidFields } from '../../platform/invalid-fields';
import { route } from './route';

const repeatable = (item: z.ZodString) => z.preprocess((value) => [value].flat(), z.array(item)).optional();
const yesOrNo = (flag: z.ZodType) =>
  z
    .stringbool('must be true or false')
    .optional()
    .describe(flag.description ?? '');

const OPTIONS = {
  ...FILE_OPTIONS,
  layout: z.string().optional().describe('A layout, as JSON'),
  map: repeatable(z.string().regex(/^\w+=.+$/, 'must be ours=theirs')).describe(
    "ours=theirs: the file's heading for one of our columns",
  ),
  ignore: repeatable(z.string()).describe('The heading of a column to set aside'),
  multiline: yesOrNo(FILE_OPTIONS.multiline),
  uneven_rows: yesOrNo(FILE_OPTIONS.uneven_rows),
  dry_run: yesOrNo(FILE_OPTIONS.dry_run),
};
const { name, date, from, to, program } = ACTIONS['settlement.reconcile'].schema.shape;

function fieldsOf<Query extends { layout?: string; map?: string[] }>({ layout, map, ...others }: Query) {
  try {
    return {
      ...others,
      map: map && Object.fromEntries(map.map((pair) => pair.split(/=(.*)/s, 2) as [string, string])),
      layout: layout === undefined ? undefined : (JSON.parse(layout) as object),
    };
  } catch {
    throw new InvalidFields([{ field: 'layout', problem: 'is not JSON' }]);
  }
}

const cell = z.string().nullable();
const cents = z.int().nullable();
const RECONCILIATION = z.object({
  summary: z.object({
    file_id: z.int().nullable().describe('Null if a new file is only being tried'),
    recorded: z.boolean(),
    replaces: z.array(z.int()),
    dates: z.array(z.string()),
    rows: z.int(),
    agreed: z.int(),
    finding_count: z.int(),
    open_count: z.int(),
    cleared_count: z.int(),
    file_cents: z.int(),
    fee_cents: z.int(),
    ledger_cents: z.int(),
    timing_cents: z.int(),
    difference_cents: z.int(),
    unexplained_cents: z.int(),
    ...FILE_ACCOUNT,
  }),
  findings: z
    .array(
      z
        .looseObject({
          exception_id: cents,
          status: cell,
          kind: cell,
          line: cents,
          confirmation_id: cell,
          source_reference: cell,
          account_reference: cell,
          amount_cents: cents,
          ours_cents: cents,
          theirs_cents: cents,
          difference_cents: cents,
          detail: cell,
          advice: cell,
          concerns_date: cell,
        })
        .partial(),
    )
    .describe('The first 1,000. GET /exceptions has them all'),
});

export const FILE_ROUTES = [
  route({
    method: 'post',
    path: '/settlements',
    id: 'reconcileSettlement',
    permission: ACTIONS['settlement.reconcile'].permission,
    summary: "Compare one of Green Dot's settlement files with the ledger, and record it",
    takesFile: true,
    query: z.object({
      name,
      date,
      from,
      to,
      program,
      replaces: repeatable(z.string().regex(/^(\d{1,15}|none)$/, "must be a file's id, or none")).describe(
        'The id of a file that it corrects, or none',
      ),
      ...OPTIONS,
    }),
    reply: RECONCILIATION,
    statuses: [200, 201],
    async handle({ query: { replaces, ...options }, path, perform, created }) {
      const result = await perform({
        type: 'settlement.reconcile',
        path,
        ...fieldsOf(options),
        replaces: replaces?.filter((each) => each !== 'none').map(Number),
      });
      if (result.summary.recorded) created();
      return result;
    },
  }),
];
