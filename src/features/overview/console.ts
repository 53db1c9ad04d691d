import { pages } from '../../operations/declare';

export const overviewPages = pages(() => import('./pages.js'), {
  name: 'overview',
  label: 'Overview',
  path: '/',
  permission: 'read',
  place: 10,
});
