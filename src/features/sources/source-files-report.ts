import { z } from 'zod';
import { date, int, text, time } from '../../reports/columns';
import { report } from '../../reports/report';

export const sourceFilesReport = report({
  name: 'source-files',
  title: 'Fetched files',
  summary: 'Each file that a source has offered. One that waits needs a person',
  permission: 'read',
  view: 'report_source_files',
  row: z.object({
    id: int,
    source: text,
    kind: text,
    name: text,
    business_date: date.nullable().describe('From its name'),
    status: z.enum(['taken', 'waiting', 'skipped', 'superseded']),
    detail: text.describe('What came of it, or why it waits'),
    seen_at: time,
  }),
  order: ['id'],
  brief: ['id', 'source', 'name', 'status', 'detail'],
  filters: ['status'],
  cli: {
    command: 'sources files',
    summary: 'List the fetched files that wait for a person',
    status: 'waiting',
  },
});
