import type { Knex } from 'knex';
import type { Act } from '../../ledger/decision';
import { movementOf } from '../../operations/approvals';
import { type Permission, ROLES } from '../../operations/principal';
import type { ApprovalRow } from '../../operations/queries';
import { InputError } from '../../platform/errors';
import { tokens, users } from './queries';
import { namesOf } from './tokens';

/** Throws unless this is someone else than who asked, and who asked still may. */
export async function checkApprover(knex: Knex, row: ApprovalRow, act: Act): Promise<void> {
  const requester = await namesOf(knex, row.requester, row.requested_by);
  if ((await namesOf(knex, act.principal ?? '', act.actor)).some((name) => requester.includes(name)))
    throw new SamePerson();

  const name = row.requested_by;
  const user = await users.one(knex, { name, status: 'active' });
  const permissions: readonly Permission[] = user ? ROLES[user.role] : [];
  const needed = movementOf(row).type === 'adjust' ? 'adjustments' : 'finance';
  const isGone =
    (row.requester.startsWith('user:') && !permissions.includes(needed)) ||
    (row.requester.startsWith('token:') && (await tokens.one(knex, { name }))?.revoked_at !== null);
  if (isGone && row.status === 'pending')
    throw new InputError('Whoever asked for this has since lost their access. Reject it');
}

export class SamePerson extends InputError {
  override readonly answer = { status: 403, code: 'same_person' };

  constructor() {
    super('Someone else must approve this than who asked for it');
  }
}
