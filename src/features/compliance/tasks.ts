import { task } from '../../surfaces/console/task';
import { toAccount } from '../accounts/tasks';
import { erasePersonalDetails } from './operations';

export const tasks = [
  task(erasePersonalDetails, {
    title: "Erase an account's personal details",
    lead: 'The account must be closed and empty. Its money stays in the books. Check first how long the law makes you keep an identity.',
    button: 'Erase for good',
    about: ['account_reference'],
    fields: ['note', 'green_dot_identifiers'],
    differences: { green_dot_identifiers: { label: "Green Dot's other identifiers for it" } },
    confirm: 'I know that this cannot be undone',
    done: ({ needs_vacuum: needsVacuum, log_cleared: isCleared }) =>
      `The details are erased.${needsVacuum ? ' PostgreSQL keeps the old rows until a vacuum.' : isCleared ? '' : " The database's log still has the old rows. Erase it again to empty that."}`,
    back: toAccount,
  }),
];
