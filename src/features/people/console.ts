import { pages } from '../../operations/declare';

export const approvalPages = pages(() => import('./approval-pages.js'), {
  name: 'approvals',
  label: 'Approvals',
  path: '/approvals',
  permission: 'read',
  place: 70,
});

export const userPages = pages(() => import('./user-pages.js'), {
  name: 'users',
  label: 'Users',
  path: '/users',
  permission: 'admin',
  place: 90,
});

export const signOnPages = pages(() => import('./sign-on-pages.js'));

export const passwordPages = pages(() => import('./password-pages.js'));

export const tokenTasks = pages(() => import('./tasks.js'));
