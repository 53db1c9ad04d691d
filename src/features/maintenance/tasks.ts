import { task } from '../../surfaces/console/task';
import { confirmRestore } from './operations';

export const tasks = [
  task(confirmRestore, {
    title: 'Confirm a restore',
    lead: 'Says that all that a restore lost has been made good. The overview then stops asking for it.',
    button: 'Confirm',
    fields: ['note'],
    confirm: 'Everything in the lost span is made good',
    done: () => 'The restore is confirmed.',
    back: () => '/reports/restores',
    inRows: { report: 'restores', label: 'Confirm', query: ({ confirmed_at: at }) => at === null && {} },
  }),
];
