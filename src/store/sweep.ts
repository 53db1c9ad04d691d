import type { Instant } from '../ledger/calendar';
import type { BatchWriter } from './batch-writer';
import type { Database } from './database';

const PAGE = 200;

/** Marks a page of the holds whose time is up, and says whether there may be more. Any node may do it. */
export async function sweep(database: Database, writer: BatchWriter, at: Instant): Promise<boolean> {
  const ids = await database
    .knex('holds')
    .whereRaw(`state = 'held'`)
    .where('expires_at', '<=', at)
    .orderBy('expires_at')
    .limit(PAGE)
    .pluck<string[]>('confirmation_id');
  await Promise.all(ids.map((confirmationId) => writer.submit({ type: 'expire', at, confirmationId }, 2000)));
  return ids.length === PAGE;
}
