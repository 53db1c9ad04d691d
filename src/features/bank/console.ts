import { pages } from '../../operations/declare';

export const bankTasks = pages(() => import('./tasks.js'));
