import type { Client } from '../client';
import { type CertificationCase, CASES } from './cases';
import { type Finding, Halt, type Plan, Session, voidOf } from './session';

export interface Check {
  id: string;
  title: string;
  status: 'pass' | 'warn' | 'fail' | 'skip';
  /** Why it was skipped. */
  reason?: string;
  ms: number;
  findings: Finding[];
}

export interface Certification {
  passed: boolean;
  checks: Check[];
  /** The test deposits that may still stand, for the partner to undo by hand. */
  not_voided: { request_id: string; amount_cents: number | undefined }[];
}

export async function certify(
  client: Client,
  plan: Plan,
  onCheck: (check: Check) => void,
): Promise<Certification> {
  const result: Certification = { passed: false, checks: [], not_voided: [] };
  const confirmations = new Map<string, string>();
  let unreachable = false;

  for (const each of CASES) {
    const { id, title } = each;
    const reason = plan.signal.aborted
      ? 'interrupted'
      : unreachable
        ? 'the first Auth and void must work'
        : each.skip?.(plan, client.target.contract);
    let check: Check = { id, title, status: 'skip', reason: reason || undefined, ms: 0, findings: [] };
    if (!reason) {
      const startedMs = performance.now();
      const session = new Session(client, plan, confirmations);
      const finished = await play(each, session, result.not_voided);
      unreachable = !finished && each === CASES[0];
      const { findings } = session;
      const status =
        findings.some(({ severity }) => severity === 'fail') || !finished
          ? 'fail'
          : findings.length > 0
            ? 'warn'
            : 'pass';
      check = { ...check, status, findings, ms: Math.round(performance.now() - startedMs) };
    }
    result.checks.push(check);
    onCheck(check);
  }
  return {
    ...result,
    passed: !plan.signal.aborted && result.checks.every(({ status }) => status !== 'fail'),
  };
}

/** Plays a case, and then voids its deposits, so that they use up no limit of the next. Says whether it got to its end. */
async function play(
  each: CertificationCase,
  session: Session,
  notVoided: Certification['not_voided'],
): Promise<boolean> {
  try {
    await each.run(session);
    return true;
  } catch (error) {
    if (error instanceof Halt) return false;
    throw error;
  } finally {
    for (const auth of session.open.values()) {
      const voided = await session.send(voidOf(auth));
      if (!session.expect(voided.code === '00', 'cleanup', voided))
        notVoided.push({ request_id: auth.requestId, amount_cents: auth.deposit.amountCents });
    }
  }
}
