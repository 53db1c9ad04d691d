import { z } from 'zod';
import { operation } from '../../../operations/declare';
import { NotFound } from '../../../platform/errors';
import { fieldLines } from '../../../platform/text';
import { accountReference } from '../account-fields';
import { ALLOWANCE, allowanceOf } from './allowance';
import { describeMost, describeRange, describeUse } from './describe';

export const getAllowance = operation({
  name: 'allowance.get',
  summary: 'Give the most that an Auth would be approved for now, and what is used of each limit',
  schema: z.strictObject({ account_reference: accountReference }),
  permission: 'read',
  output: ALLOWANCE,
  async run({ account_reference }, { store, clock }) {
    const allowance = await allowanceOf(store.database, account_reference, clock());
    if (!allowance) throw new NotFound('There is no such account');
    return allowance;
  },
  http: 'GET /accounts/{reference}/allowance',
  cli: {
    command: 'accounts allowance <reference>',
    examples: ['gdn accounts allowance sandbox-active --sandbox'],
    say(allowance) {
      const uses = allowance.limits.map((limit): [string, string] => [
        limit.name,
        describeUse(limit) + (limit.frees_up_at ? `; more at ${limit.frees_up_at}` : ''),
      ]);
      return fieldLines({
        may_deposit: describeMost(allowance),
        one_deposit: describeRange(allowance),
        limits_per: allowance.limits_per,
        ...Object.fromEntries(uses),
      });
    },
  },
});
