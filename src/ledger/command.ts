import type { Books } from './books';
import type { Instant } from './calendar';
import type { Change, Decision, Policy } from './decision';
import type { Need } from './needs';

/** A command carries its own time and new identifiers, so deciding it is pure. It crosses threads as JSON, where Infinity is null. */
export interface AnyCommand {
  type: string;
  at: Instant;
}

/** All that the ledger knows about one type of command. */
export interface CommandModule<Command extends AnyCommand, Outcome extends string> {
  /** `urgent` goes first. `sheddable` is refused when the writer is too far behind to answer it in time. */
  priority: 'urgent' | 'ordinary' | 'sheddable';
  /** Keys to lock before anything is read, so that two commands meet even when neither has a row yet. */
  locks(command: Command): string[];
  /** The rows that the rule may read. Reading any other throws. */
  needs(command: Command): Need[];
  /** Changes that bring those rows up to date, and are made before the rule reads them. */
  prepare?(books: Books, command: Command): Change[];
  decide(books: Books, command: Command, policy: Policy): Decision<Outcome>;
}

export function command<Command extends AnyCommand, Outcome extends string>(
  module: CommandModule<Command, Outcome>,
): CommandModule<Command, Outcome> {
  return module;
}
