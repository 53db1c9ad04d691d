import { z } from 'zod';
import { commandGroup, operation } from '../../operations/declare';
import { auditedWrite } from '../../store/audited-write';
import { emptyTotals } from './totals/queries';
import { catchUpTotals } from './totals/roll-up';

export const totalsCommands = commandGroup('totals', 'Look after the daily totals that the reports read');

/** Nodes may keep running. If it is cut short, the reports are still exact and a node's job finishes the work. */
export const rebuildTotals = operation({
  name: 'totals.rebuild',
  summary: 'Make the daily totals again from the entries and calls',
  permission: 'admin',
  schema: z.strictObject({}),
  async run(_, { store: { database }, act, clock }) {
    await auditedWrite(database, act(), async ({ knex }, record) => {
      await emptyTotals(knex);
      record({ action: 'totals.rebuild', subject: 'daily totals', detail: {}, before: null, after: {} });
    });
    await catchUpTotals(database, clock);
    return { rebuilt: true };
  },
  cli: { command: 'totals rebuild', needsLedger: true, say: () => 'Rebuilt the daily totals' },
});
