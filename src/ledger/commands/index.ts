/** Every command of the ledger. A new one is its module, and a line here. */
import type { AnyCommand, CommandModule } from '../command';
import { orForCore, reopenForCore, resolveForCore } from '../core/decisions';
import type { Result } from '../decision';
import { abandon } from './abandon';
import { adjust } from './adjust';
import { auth } from './auth';
import { commit } from './commit';
import { expire } from './expire';
import { invalid } from './invalid';
import { judge } from './judge';
import { open } from './open';
import { remit } from './remit';
import { reopen } from './reopen';
import { resolve } from './resolve';
import { tie } from './tie';
import { voidDeposit } from './void';

const MODULES = {
  auth,
  commit,
  void: voidDeposit,
  invalid,
  expire,
  abandon,
  open,
  adjust,
  remit,
  resolve: orForCore(resolve, resolveForCore),
  reopen: orForCore(reopen, reopenForCore),
  judge,
  tie,
};

type Modules = typeof MODULES;
export type CommandType = keyof Modules;
export type CommandOf<Type extends CommandType> = Parameters<Modules[Type]['locks']>[0];
export type Command = CommandOf<CommandType>;
export type CallCommand = CommandOf<'auth' | 'commit' | 'void' | 'invalid'>;
export type ResultOf<Given extends Command> = Result<ReturnType<Modules[Given['type']]['decide']>['outcome']>;

// The compiler refuses a module that is registered under another name than its command's type.
export const COMMAND_TYPES = Object.keys(
  MODULES satisfies { [Type in CommandType]: CommandOf<Type>['type'] extends Type ? unknown : never },
) as CommandType[];

export function moduleOf({ type }: Command): CommandModule<AnyCommand, string> {
  return MODULES[type];
}
