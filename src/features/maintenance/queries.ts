import type { Knex } from 'knex';
import { isoOf } from '../../ledger/calendar';
import type { AuditRecord } from '../../ledger/model';
import type { Database } from '../../store/database';
import { failureOf } from '../../store/failures';
import { lastIdOf } from '../../store/last-id';
import { AUDIT } from '../../store/tables';
import { lockAudit } from '../closing/queries';

/** Their notes are not for whoever reads the log. */
const FOR_COMPLIANCE = /^alert\.|\.(freeze|unfreeze|erase)$/;

const PAGE_ROWS = 250;

interface Stored extends AuditRecord {
  id: number;
}

const parsed = (json: string | null): unknown => json && JSON.parse(json);

/** Gives `write` the next audit rows that no node has logged, and says whether there may be more. */
export async function logAuditRows(database: Database, write: (row: object) => void): Promise<boolean> {
  const markOf = async (knex: Knex) => (await knex('uptime').pluck<number[]>('logged_audit_id'))[0] ?? 0;
  if ((await lastIdOf(database.knex, 'audit')) <= (await markOf(database.knex))) return false;
  try {
    return await database.write(async (transaction) => {
      const { knex } = transaction;
      // On PostgreSQL ids commit out of order, so the rows that are being written must end first.
      await lockAudit(transaction);
      const rows = await knex('audit')
        .select<Stored[]>('id', ...AUDIT.aliases)
        .where('id', '>', await markOf(knex))
        .orderBy('id')
        .limit(PAGE_ROWS);
      for (const {
        id,
        at,
        actor,
        principal,
        approvedBy,
        action,
        subject,
        detail,
        beforeValues,
        afterValues,
      } of rows)
        write({
          ...{ id, at: isoOf(at), actor, principal, approvedBy, action, subject },
          ...(!FOR_COMPLIANCE.test(action) && {
            detail: parsed(detail),
            before: parsed(beforeValues),
            after: parsed(afterValues),
          }),
        });
      if (rows.length > 0) await knex('uptime').update({ logged_audit_id: rows.at(-1)?.id });
      return rows.length === PAGE_ROWS;
    });
  } catch (error) {
    // Someone else is writing, and the next turn tries again.
    if (failureOf(error) === 'busy') return false;
    throw error;
  }
}
