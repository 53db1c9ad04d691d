import { z } from 'zod';
import { DIFFERENCE_STATUSES } from '../../ledger/settlement/rows';
import { int, money } from '../../reports/columns';
import { report } from '../../reports/report';
import { judgedPage, judgedProof } from './difference-queries';

export const proofReport = report({
  name: 'proof',
  title: 'Proof',
  summary: 'What Green Dot owes, as unpaid files, deposits in transit and differences',
  permission: 'read',
  view: 'report_proof',
  row: z.object({ id: int, line: z.enum(['unpaid', ...DIFFERENCE_STATUSES]), ...money('amount') }),
  order: ['id'],
  brief: ['line', 'amount_usd'],
  totals: ['amount_usd'],
  page: (request) => judgedPage(request, judgedProof),
  console: { isForward: true },
});
