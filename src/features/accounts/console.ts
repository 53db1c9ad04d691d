import { pages } from '../../operations/declare';

export const accountPages = pages(() => import('./pages.js'));

export const accountTasks = pages(() => import('./tasks.js'), {
  name: 'programs',
  label: 'Programs',
  path: '/programs',
  permission: 'admin',
  place: 88,
});
