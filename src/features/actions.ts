/** The library's view of the features' operations: each by its name, with its types. */
import type { z } from 'zod';
import type { Watching } from '../operations/action';
import { declared, type Operation } from '../operations/declare';
import type { Principal } from '../operations/principal';
import * as features from '.';

type Declared = Extract<(typeof features)[keyof typeof features], { kind: 'operation' }>;

export const ACTIONS = Object.fromEntries(
  declared<Operation>(features, 'operation').map((each) => [each.name, each]),
) as unknown as { [Each in Declared as Each['name']]: Each };

export type ActionType = keyof typeof ACTIONS;
export type ActionOf<Type extends ActionType> = { type: Type } & z.input<(typeof ACTIONS)[Type]['schema']>;
export type Action = { [Type in ActionType]: ActionOf<Type> }[ActionType];
export type ActionResult<Type extends ActionType> = Awaited<ReturnType<(typeof ACTIONS)[Type]['run']>>;

export type Perform = <Type extends ActionType>(
  principal: Principal,
  action: ActionOf<Type>,
  watching?: Watching,
) => Promise<ActionResult<Type>>;
