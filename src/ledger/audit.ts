import type { Act, Change } from './decision';

/** One change, as the audit tells it. Nothing in it may be personal, since the audit can never be erased. */
export interface Audited {
  action: string;
  subject: string;
  detail: object;
  /** The values that changed. `before` is null for something new. */
  before: object | null;
  after: object;
  accountReference?: string | null;
}

export function audit(act: Act, change: Audited): Extract<Change, { kind: 'audit' }> {
  const { action, subject, detail, before, after, accountReference = null } = change;
  const record = {
    at: act.at,
    actor: act.actor,
    principal: act.principal ?? null,
    claimedActor: act.claimedActor ?? null,
    approvedBy: act.approval?.by ?? null,
    action,
    subject,
    detail: JSON.stringify(act.approval ? { ...detail, approval_id: act.approval.id } : detail),
    beforeValues: before && JSON.stringify(before),
    afterValues: JSON.stringify(after),
    accountReference,
  };
  return { kind: 'audit', record };
}
