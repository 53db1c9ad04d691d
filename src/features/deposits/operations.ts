import { z } from 'zod';
import { apiNames, commands, operation } from '../../operations/declare';
import { NotFound } from '../../platform/errors';
import { plainText } from '../../platform/schemas';
import { holdNamed } from './queries';
import { search } from './find';
import { balancesReport } from '../accounts/balances-report';
import { holdsReport } from './holds-report';

export const MOMENT = z
  .object({
    at: z.iso.datetime(),
    event: z.enum(['Auth', 'AuthCommit', 'AuthVoid', 'posting', 'expiry', 'exception']),
    outcome: z.string(),
    request_id: z.string().nullable(),
    amount_cents: z.int().nullable(),
    amount_usd: z.string().nullable(),
    detail: z.string().nullable(),
  })
  .describe('One thing that happened to a deposit');

export const STORY = z.object({
  hold: holdsReport.row.nullable(),
  account_reference: z.string().nullable(),
  summary: z.string().describe('Where the money is, or why the deposit was declined'),
  timeline: z.array(MOMENT),
});

export const getHold = operation({
  name: 'hold.get',
  summary: "Show a hold, by the Auth's ConfirmationID or the commit's",
  permission: 'read',
  schema: z.strictObject({ confirmation_id: plainText(100) }),
  output: holdsReport.row,
  async run({ confirmation_id: id }, { store }) {
    const row = await holdNamed(store.database.knex, id);
    if (!row) throw new NotFound('There is no such hold');
    return row;
  },
  http: 'GET /holds/{confirmation_id}',
});

/** It is a POST, so that no card number is in a URL. */
export const searchDeposits = operation({
  name: 'deposits.search',
  summary:
    'Tell the story of each deposit that a ConfirmationID, RequestID, reference, card number, last four digits or name finds, declines included',
  permission: 'read',
  schema: z.strictObject({ q: plainText(100) }),
  output: z.object({ data: z.array(STORY), accounts: z.array(balancesReport.row) }),
  async run({ q }, { store }) {
    const { stories, accounts } = await search(store.database, store.vault, q);
    return { data: stories, accounts };
  },
  http: 'POST /deposits',
});

export const findCommand = commands('find', () => import('./find-command.js'));

export const depositNames = apiNames({ DepositStory: STORY, Moment: MOMENT });
