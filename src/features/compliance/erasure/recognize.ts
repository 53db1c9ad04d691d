import type { Knex } from 'knex';
import { groupBy } from '../../../platform/group-by';
import { last4 } from '../../../platform/keys/vault';
import type { AccountFields } from '../../accounts/account-fields';
import { erasedEndings } from './queries';

/**
 * For each input that has no reference, the erased account that it stands for. The number's hash is gone, so it is
 * known by its program, its last four digits and its customer. One that names no customer could add no account anyway.
 */
export async function erasedAccountsOf(knex: Knex, inputs: AccountFields[]): Promise<(string | undefined)[]> {
  const endings = inputs.map(({ account_reference: reference, account_number: number }) =>
    reference === undefined && number !== undefined ? last4(number) : undefined,
  );
  const asked = [...new Set(endings)].filter((ending) => ending !== undefined);
  const erased = groupBy(asked.length > 0 ? await erasedEndings(knex, asked) : [], (each) => each.last4);
  return inputs.map(({ program_number: program, customer_reference: customer }, index) => {
    const ending = endings[index];
    return (ending === undefined ? undefined : erased.get(ending))?.find(
      (each) =>
        each.programNumber === program &&
        (customer === undefined || customer === each.customerReference || customer === each.formerCustomer),
    )?.reference;
  });
}
