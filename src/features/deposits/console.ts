import { pages } from '../../operations/declare';

export const depositPages = pages(() => import('./pages.js'));
