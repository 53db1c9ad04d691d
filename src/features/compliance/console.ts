import { pages } from '../../operations/declare';

export const freezePages = pages(() => import('./pages.js'));

export const erasureTasks = pages(() => import('./tasks.js'));
