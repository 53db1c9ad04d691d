/** The second approver. It is applied to every rule's decision, so what is approved is what the rule would do now. */
import { audit } from './audit';
import type { Books } from './books';
import { type Act, type Change, type Decision, nothing } from './decision';
import type { Approval } from './model';

export const approvalLock = (id: number) => `approval:${id}`;

export function wantApproval(books: Books, { approval }: Act): void {
  if (approval && books.lock(approvalLock(approval.id))) books.by.approval.want(String(approval.id));
}

/** Ends a request whose deposit's story has changed under it. */
export function endRequest(
  request: Approval,
  { at, actor, note: cause }: Act & { note: string },
  effect: string,
): Change[] {
  if (at >= request.expiresAt) return [];
  const { id, amountCents, accountReference } = request;
  const note = `${cause}. ${effect}`;
  return [
    { kind: 'approval', approval: { ...request, status: 'rejected', decidedBy: actor, decidedAt: at, note } },
    audit(
      { at, actor },
      {
        action: 'approval.reject',
        subject: String(id),
        accountReference,
        detail: { amount_cents: amountCents, note },
        before: { status: 'pending' },
        after: { status: 'rejected' },
      },
    ),
  ];
}

/** The decision as it stands, with its approval used up; or a refusal. */
export function underApproval(books: Books, act: Act, decision: Decision): Decision {
  const { at, limitCents, approval: yes } = act;
  const { outcome, amountCents = 0, wholeCents = amountCents, accountReference, grounds, changes } = decision;
  if (act.isTrial) return { ...decision, changes: [] };
  if (!yes) {
    if (outcome !== 'done' || Math.abs(wholeCents) <= (limitCents ?? Infinity)) return decision;
    return { ...nothing('needs_approval'), amountCents, accountReference, grounds };
  }

  const request = books.by.approval.one(String(yes.id));
  if (request?.status !== 'pending') return nothing('already_decided', request?.note ?? undefined);
  if (at >= request.expiresAt) return nothing('approval_lapsed');
  if (yes.isShared || (outcome !== 'done' && outcome !== 'unchanged')) return decision;
  const isAsAsked =
    amountCents === request.amountCents && (accountReference ?? null) === request.accountReference;
  if (outcome === 'done' && !isAsAsked) return nothing('figures_changed');
  const approved = {
    ...request,
    status: 'approved' as const,
    decidedBy: yes.by,
    decidedAt: at,
    note: yes.note,
  };
  const record = audit(
    { at, actor: yes.by, principal: yes.principal },
    {
      action: 'approval.approve',
      subject: String(yes.id),
      accountReference,
      detail: { amount_cents: request.amountCents, note: yes.note },
      before: { status: 'pending' },
      after: { status: 'approved' },
    },
  );
  return { ...decision, changes: [record, ...changes, { kind: 'approval', approval: approved }] };
}
