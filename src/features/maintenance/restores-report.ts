import { z } from 'zod';
import { int, maybeText, time } from '../../reports/columns';
import { report } from '../../reports/report';

export const restoresReport = report({
  name: 'restores',
  title: 'Restores',
  summary: 'Each restore from a backup. All that happened between its two times was lost',
  permission: 'read',
  view: 'report_restores',
  row: z.object({
    id: int,
    backup_at: time,
    restored_at: time,
    confirmed_at: time.nullable(),
    confirmed_by: maybeText,
    note: maybeText,
  }),
  order: ['id'],
});
