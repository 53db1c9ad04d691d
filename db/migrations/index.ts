import type { Knex } from 'knex';
import * as tables from './001-tables';
import * as views from './002-views';
import * as settlement from './003-settlement';
import * as laterViews from './004-views';
import * as safeguards from './005-safeguards';
import * as audit from './006-audit';
import * as people from './007-people';
import * as search from './008-search';
import * as closing from './009-closing';
import * as payments from './010-payments';
import * as retention from './011-retention';
import * as customers from './012-customers';
import * as erasure from './013-erasure';
import * as monitoring from './014-monitoring';
import * as barcodes from './015-barcodes';
import * as totals from './016-totals';
import * as pages from './017-pages';
import * as settings from './018-settings';
import * as amounts from './019-amounts';
import * as stories from './020-stories';
import * as outages from './021-outages';
import * as dailyTotals from './022-daily-totals';
import * as core from './023-core';
import * as sources from './024-sources';
import * as compliance from './025-compliance';

/** In order. A released migration is never edited, and none has a way down: money is not unwritten. */
export const MIGRATIONS: Record<string, { up: (knex: Knex) => Promise<void> }> = {
  '001-tables': tables,
  '002-views': views,
  '003-settlement': settlement,
  '004-views': laterViews,
  '005-safeguards': safeguards,
  '006-audit': audit,
  '007-people': people,
  '008-search': search,
  '009-closing': closing,
  '010-payments': payments,
  '011-retention': retention,
  '012-customers': customers,
  '013-erasure': erasure,
  '014-monitoring': monitoring,
  '015-barcodes': barcodes,
  '016-totals': totals,
  '017-pages': pages,
  '018-settings': settings,
  '019-amounts': amounts,
  '020-stories': stories,
  '021-outages': outages,
  '022-daily-totals': dailyTotals,
  '023-core': core,
  '024-sources': sources,
  '025-compliance': compliance,
};
