import { declared } from '../operations/declare';
import type { Report } from './report';

/** By name. */
export const allReports = (features: object): Report[] =>
  declared<Report>(features, 'report').sort((a, b) => (a.name < b.name ? -1 : 1));

export const findReport = (features: object, name: string): Report | undefined =>
  allReports(features).find((each) => each.name === name);
