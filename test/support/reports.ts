import * as features from '../../src/features';
import { allReports } from '../../src/reports/find-report';
import { spellingFor } from '../../src/store/spelling';

export const REPORTS = Object.fromEntries(allReports(features).map((each) => [each.name, each]));
export const REPORT_NAMES = Object.keys(REPORTS);
/** The reports that are also SQL views. */
export const VIEW_NAMES = REPORT_NAMES.filter((name) => REPORTS[name].view);

/** In the view's order. */
export function viewColumns(knex, name) {
  const { view } = REPORTS[name];
  return spellingFor(knex).postgres
    ? knex('pg_attribute')
        .whereRaw('attrelid = to_regclass(?) and attnum > 0', [view])
        .orderBy('attnum')
        .pluck('attname')
    : knex
        .from(knex.raw('pragma_table_info(?)', [view]))
        .orderBy('cid')
        .pluck('name');
}
