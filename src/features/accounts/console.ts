import { pages } from '../../operations/declare';

export const accountPages = pages(() => import('./pages.js'));
