import { pages } from '../../operations/declare';

export const barcodePages = pages(() => import('./pages.js'));
