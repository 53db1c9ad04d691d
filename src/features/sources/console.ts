import { pages } from '../../operations/declare';

export const sourceTasks = pages(() => import('./tasks.js'), {
  name: 'sources',
  label: 'Sources',
  path: '/sources',
  permission: 'finance',
  place: 45,
});
