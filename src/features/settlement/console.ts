import { pages } from '../../operations/declare';

export const exceptionPages = pages(() => import('./exception-pages.js'), {
  name: 'exceptions',
  label: 'Exceptions',
  path: '/reports/exceptions?status=open',
  permission: 'read',
  place: 20,
});

export const settlementFilePages = pages(() => import('./file-pages.js'), {
  name: 'settlements',
  label: 'Files',
  path: '/settlements',
  permission: 'finance',
  place: 30,
});

export const settlementTasks = pages(() => import('./tasks.js'));
