import { pages } from '../../operations/declare';

export const restoreTasks = pages(() => import('./tasks.js'));
