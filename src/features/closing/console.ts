import { pages } from '../../operations/declare';

export const closingPages = pages(() => import('./pages.js'), {
  name: 'closes',
  label: 'Close',
  path: '/closes',
  permission: 'finance',
  place: 50,
});
