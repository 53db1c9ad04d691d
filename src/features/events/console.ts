import { pages } from '../../operations/declare';

export const eventTasks = pages(() => import('./tasks.js'));
