import { z } from 'zod';
import { date, int, money, text } from '../../reports/columns';
import { report } from '../../reports/report';
import { RETAILERS } from '../books/totals/daily-totals';
import { pagedByTotals } from '../books/totals/dated-pages';

export const retailersReport = report({
  name: 'retailers',
  title: 'Retailers',
  summary: 'Volume by business date and retailer',
  permission: 'read',
  view: 'report_retailers',
  row: z.object({
    business_date: date,
    retailer: text,
    deposit_count: int,
    ...money('deposit', 'reversal', 'net'),
  }),
  order: ['business_date', 'retailer'],
  brief: ['business_date', 'retailer', 'deposit_count', 'deposit_usd', 'reversal_usd', 'net_usd'],
  totals: ['deposit_count', 'deposit_usd', 'reversal_usd', 'net_usd'],
  filters: ['from', 'to'],
  ...pagedByTotals(RETAILERS),
});
