import { pages } from '../../operations/declare';

export const alertPages = pages(() => import('./pages.js'), {
  name: 'alerts',
  label: 'Alerts',
  path: '/reports/cash-alerts?status=open',
  permission: 'compliance',
  place: 60,
});

export const monitoringTasks = pages(() => import('./tasks.js'));
