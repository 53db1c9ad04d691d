import { pages } from '../../operations/declare';

export const remittancePages = pages(() => import('./pages.js'), {
  name: 'remittances',
  label: 'Remittances',
  path: '/remittances',
  permission: 'finance',
  place: 40,
});

export const paymentDetailPages = pages(() => import('./detail-pages.js'));
