import type { Knex } from 'knex';
import { words } from '../../platform/text';
import { Form } from '../../surfaces/console/form';
import { formFor } from '../../surfaces/console/operation-form';
import { type Content, Panel } from '../../surfaces/console/parts';
import { accountPath, may, maySee, type Site } from '../../surfaces/console/site';
import type { AccountView } from '../accounts/show-account';
import { freezeAccount, freezeCustomer, unfreezeAccount, unfreezeCustomer } from './operations';
import { type FreezeKind, hasOwnFreeze, isCustomerFrozen, lastFreeze } from './queries';

export const FREEZE_FORMS = {
  freeze: formFor(freezeAccount, ['note']),
  unfreeze: formFor(unfreezeAccount, ['note'], ['seen']),
  'freeze-customer': formFor(freezeCustomer, ['note'], ['customer_reference']),
  'unfreeze-customer': formFor(unfreezeCustomer, ['note'], ['customer_reference', 'seen']),
};

export async function freezePanel(site: Site, knex: Knex, account: AccountView): Promise<Content> {
  if (!maySee(site, 'compliance')) return null;
  const { account_reference: reference, customer_reference } = account;
  const isCustomers = await isCustomerFrozen(knex, customer_reference);

  async function part(
    kind: FreezeKind,
    subject: string,
    isFrozen: boolean,
    effect: string,
  ): Promise<Content> {
    const last = isFrozen ? await lastFreeze(knex, kind, subject) : undefined;
    const verb = isFrozen ? 'unfreeze' : 'freeze';
    const id = kind === 'account' ? verb : (`${verb}-customer` as const);
    const isOffered = may(site, 'compliance') && !(id === 'unfreeze' && isCustomers);

    const fields = FREEZE_FORMS.freeze.fields({ note: { label: kind === 'account' ? 'Reason' : 'Grounds' } });
    const hidden = { customer_reference, seen: last && String(last.id) };
    return (
      <>
        {(last ?? isOffered) && (
          <p class="inset">{last ? `${last.actor} froze the ${kind}: ${last.note}` : effect}</p>
        )}
        {isOffered && (
          <Form id={id} path={`${accountPath(reference)}/${id}`} fields={fields} hidden={hidden}>
            <button>
              {words(verb)} {kind}
            </button>
          </Form>
        )}
      </>
    );
  }

  const parts = [
    await part(
      'account',
      reference,
      await hasOwnFreeze(knex, reference),
      'A frozen account takes no new deposits until compliance lifts the freeze.',
    ),
    await part(
      'customer',
      customer_reference,
      isCustomers,
      "A customer's freeze covers all of their accounts, later ones too.",
    ),
  ];
  return (
    (may(site, 'compliance') || account.frozen_at !== null) && (
      <Panel id="freeze" title="Freeze">
        {parts}
      </Panel>
    )
  );
}
