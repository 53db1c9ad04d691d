import { pages } from '../../operations/declare';

export const journalTasks = pages(() => import('./tasks.js'));
