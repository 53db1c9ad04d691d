import { z } from 'zod';
import { checkFilesOf } from '../remittances/name-files';
import { carriedOut } from '../../operations/refusals';
import { approvalRow, checkApprover, movementOf, rejectApproval, viewOf } from './approvals';
import { withoutNumbers } from '../../platform/keys/redact';
import { action } from '../../operations/action';
import { id, note } from '../../operations/fields';

const schema = z.strictObject({ approval_id: id, note });

/** Carries the request out, under the name of who asked. If the ledger refuses it now, it stays pending. */
export const approve = action({
  schema,
  permission: 'approve',
  async run({ approval_id, note }, { store: { database, writer }, act }) {
    const [row, approver] = [await approvalRow(database.knex, approval_id), act()];
    await checkApprover(database.knex, row, approver);
    const approval = {
      id: row.id,
      by: approver.actor,
      principal: approver.principal ?? '',
      note: withoutNumbers(note),
    };
    const movement = movementOf(row);
    if (movement.type === 'remit' && row.status === 'pending') {
      await checkFilesOf(database.knex, movement.reference, movement.fileIds);
      movement.enteredAt = row.requested_at;
    }
    carriedOut(
      await writer.submit({
        ...movement,
        at: approver.at,
        actor: row.requested_by,
        principal: row.requester,
        approval,
      }),
    );
    return viewOf(await approvalRow(database.knex, approval_id), approver.at);
  },
});

export const reject = action({
  schema,
  permission: 'approve',
  run: ({ approval_id, note }, { store, act }) =>
    rejectApproval(store.database, approval_id, withoutNumbers(note), act()),
});
