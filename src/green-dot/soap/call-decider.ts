/** Sees a command through the ledger, and the partner's core, within its deadline. */
import type { CallCommand } from '../../ledger/commands';
import type { AuthCommand } from '../../ledger/commands/auth';
import type { PartnerVerdict } from '../../ledger/core/verdict';
import type { Result } from '../../ledger/decision';
import { maskedCall } from '../../ledger/masking';
import type { Outcome } from '../../ledger/outcomes';
import type { BatchWriter } from '../../store/batch-writer';
import { NotStarted } from '../../store/failures';
import { Fault } from '../protocol/fault';
import type { UnansweredAuths } from './unanswered';

/** Each leaves time for the fault to reach Green Dot within its own threshold. */
const AUTH_DEADLINE_MS = 3500;
const OTHER_DEADLINE_MS = 25_000;
/** A write that starts closer to the deadline than this would probably only have to be undone. */
const WRITE_MARGIN_MS = 250;

export type AskPartner = (
  command: AuthCommand,
  checked: Result,
  accountNumber: string,
) => Promise<PartnerVerdict>;

const undecided = (cause: unknown) =>
  new Fault('Server', 'partner_failed', "The partner's core gave no decision", { cause });

export interface CallDeciderParts {
  writer: BatchWriter;
  unanswered: UnansweredAuths;
  askPartner: AskPartner | null;
  onError: (error: unknown) => void;
}

export class CallDecider {
  /** The Auths that are with the partner's core, by request key. */
  private readonly asking = new Map<string, Promise<unknown>>();

  constructor(private readonly parts: CallDeciderParts) {}

  /** `startedMs` is the call's receipt, on the scale of `performance.now()`. Throws only a `Fault`. */
  async decide(command: CallCommand, startedMs: number, accountNumber = ''): Promise<Result<Outcome>> {
    const isAuth = command.type === 'auth' || (command.type === 'invalid' && command.operation === 'Auth');
    const deadline = startedMs + (isAuth ? AUTH_DEADLINE_MS : OTHER_DEADLINE_MS);
    const deciding =
      command.type === 'auth'
        ? this.authorize(command, deadline, accountNumber)
        : this.submit(command, deadline);
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_, reject) => {
      timer = setTimeout(
        () => reject(new Fault('Server', 'timeout', 'No decision was reached in time')),
        deadline - performance.now(),
      );
    });

    try {
      const { outcome, ...rest } = await Promise.race([deciding, late]);
      if (outcome === 'ask_partner') throw undecided(rest.detail);
      return { outcome, ...rest };
    } catch (error) {
      if (command.type === 'auth') this.releaseUnanswered(command, deciding).catch(this.parts.onError);
      if (error instanceof Fault) throw error;
      if (error instanceof NotStarted) throw new Fault('Server', error.reason, error.message);
      throw new Fault('Server', 'store_failed', 'The ledger is unavailable', { cause: error });
    } finally {
      clearTimeout(timer);
    }
  }

  private submit<C extends CallCommand>(command: C, deadline: number) {
    return this.parts.writer.submit<CallCommand>(command, deadline - WRITE_MARGIN_MS - performance.now());
  }

  private async authorize(command: AuthCommand, deadline: number, accountNumber: string) {
    const { askPartner } = this.parts;
    if (!askPartner) return this.submit({ ...command, verdict: { approved: true } }, deadline);

    // A copy that arrives meanwhile waits, and is then a replay, about which the core is not asked.
    const { requestKey } = command;
    for (let first; (first = this.asking.get(requestKey));) await first.catch(() => undefined);
    const deciding = this.authorizeWith(askPartner, command, deadline, accountNumber).finally(() =>
      this.asking.delete(requestKey),
    );
    this.asking.set(requestKey, deciding);
    return deciding;
  }

  /** The partner's core is asked between two transactions, and the second makes every check again. */
  private async authorizeWith(
    askPartner: AskPartner,
    command: AuthCommand,
    deadline: number,
    accountNumber: string,
  ) {
    const checked = await this.submit(command, deadline);
    if (checked.outcome !== 'ask_partner') return checked;
    const verdict = await askPartner(
      maskedCall(command, checked.secrets ?? []),
      checked,
      accountNumber,
    ).catch((cause: unknown) => {
      throw undecided(cause);
    });
    return this.submit({ ...command, verdict }, deadline);
  }

  /** Green Dot was given a fault, so a hold that lands all the same must not stay. */
  private async releaseUnanswered(
    { newId, requestKey }: AuthCommand,
    deciding: Promise<Pick<Result, 'confirmationId'>>,
  ): Promise<void> {
    const mayExist = await deciding.then(
      ({ confirmationId }) => confirmationId === newId,
      // A COMMIT whose answer was lost may have happened.
      (error: unknown) => !(error instanceof NotStarted || error instanceof Fault),
    );
    if (mayExist) this.parts.unanswered.add({ confirmationId: newId, requestKey });
  }
}
