import type { z } from 'zod';
import { type ActionOf, ACTIONS, type ActionType } from '../../features/actions';
import { checked } from './options';

/** An action made of options. It is checked before the ledger is opened, so that a bad value is wrong usage. */
export function checkedAction<Type extends ActionType>(type: Type, fields: object): ActionOf<Type> {
  return { type, ...checked<z.ZodType<object>>(ACTIONS[type].schema, fields) } as ActionOf<Type>;
}
