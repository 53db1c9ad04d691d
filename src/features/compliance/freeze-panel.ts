import type { Knex } from 'knex';
import { words } from '../../platform/text';
import { type Attempt, form, strayProblem } from '../../surfaces/console/form';
import { type Content, html } from '../../surfaces/console/html';
import { may, maySee, panel, type Site } from '../../surfaces/console/layout';
import { formFor } from '../../surfaces/console/operation-form';
import type { AccountView } from '../accounts/show-account';
import { freezeAccount, freezeCustomer, unfreezeAccount, unfreezeCustomer } from './operations';
import { type FreezeKind, hasOwnFreeze, isCustomerFrozen, lastFreeze } from './queries';

export const FREEZE_FORMS = {
  freeze: formFor(freezeAccount, ['note']),
  unfreeze: formFor(unfreezeAccount, ['note'], ['seen']),
  'freeze-customer': formFor(freezeCustomer, ['note'], ['customer_reference']),
  'unfreeze-customer': formFor(unfreezeCustomer, ['note'], ['customer_reference', 'seen']),
};

export async function freezePanel(
  site: Site,
  knex: Knex,
  account: AccountView,
  attempt?: Attempt,
): Promise<Content> {
  if (!maySee(site, 'compliance')) return null;
  const { account_reference: reference, customer_reference } = account;
  const isCustomers = await isCustomerFrozen(knex, customer_reference);
  const ids: string[] = [];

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
    if (isOffered) ids.push(id);
    const fields = FREEZE_FORMS.freeze.fields({ note: { label: kind === 'account' ? 'Reason' : 'Grounds' } });
    const hidden = { customer_reference, seen: last && String(last.id) };
    return [
      html`<p class="sentence">${last ? `${last.actor} froze the ${kind}: ${last.note}` : isOffered && effect}</p>`,
      isOffered &&
        form(
          site,
          {
            id,
            path: `/accounts/${encodeURIComponent(reference)}/${id}`,
            fields,
            hidden,
            buttons: html`<button>${words(verb)} ${kind}</button>`,
          },
          attempt,
        ),
    ];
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
    (ids.length > 0 || account.frozen_at !== null) &&
    html`<div id="freeze">${panel('Freeze', [strayProblem(attempt, ids), parts])}</div>`
  );
}
