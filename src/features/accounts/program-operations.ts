import { programNumber } from './account-fields';
import { PROGRAM_FIELDS, saveProgram } from './programs';
import { action } from '../../operations/action';

/** Adds a program, or changes the fields that are given. */
export const setProgram = action({
  schema: PROGRAM_FIELDS.extend({ program_number: programNumber }),
  permission: 'admin',
  run: (fields, { store, act }) => saveProgram(store.database, fields.program_number, fields, act()),
});
