import { FileReply } from '../../operations/declare';
import { task } from '../../surfaces/console/task';
import { exportJournal } from './journal/export';

export const tasks = [
  task(exportJournal, {
    title: 'Export the journal',
    lead: 'Gives one numbered journal for each date, as a file that your accounting system imports. A date that is not closed can still change, and keeps its number.',
    button: 'Download',
    fields: ['for', 'from', 'to'],
    differences: { for: { label: 'Accounting system' } },
    done: ({ csv }) => new FileReply('text/csv', Buffer.from(csv), 'journal.csv'),
  }),
];
