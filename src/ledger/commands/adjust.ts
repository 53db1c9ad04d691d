import { audit } from '../audit';
import { command } from '../command';
import { type Act, nothing } from '../decision';
import { account, postingNamed } from '../needs';
import type { BookkeepingOutcome } from '../outcomes';
import { credit, debit, netCredit, posting, postingId } from '../postings';

export interface AdjustCommand extends Act {
  type: 'adjust';
  key: string;
  accountReference: string;
  amountCents: number;
  reason: string;
}

/** Moves money between an account and the partner's core, once for each key. */
export const adjust = command<AdjustCommand, BookkeepingOutcome>({
  priority: 'ordinary',
  locks: ({ key }) => [postingId('adjustment', key)],
  needs: ({ accountReference, key }) => [
    account(accountReference),
    postingNamed(postingId('adjustment', key)),
  ],
  decide(books, request, { calendar }) {
    const { accountReference, amountCents, reason, key, at } = request;
    const found = books.by.account.one(accountReference);
    if (!found) return nothing('no_such_account');

    const id = postingId('adjustment', key);
    const earlier = books.by.posting.all(id);
    if (earlier[0]) {
      const same =
        earlier[0].accountReference === accountReference &&
        earlier[0].memo === reason &&
        netCredit(earlier, 'customer_funds') === amountCents;
      return same ? { ...nothing('unchanged'), accountReference } : nothing('key_reused');
    }
    if (found.postedCents + amountCents < 0) return nothing('insufficient_funds');

    const adjustment = posting(
      calendar,
      {
        postingId: id,
        kind: 'adjustment',
        postedAt: at,
        accountReference,
        programNumber: found.programNumber,
        memo: reason,
      },
      debit('core_clearing', amountCents),
      credit('customer_funds', amountCents),
    );
    const record = audit(request, {
      action: 'account.adjust',
      subject: accountReference,
      accountReference,
      detail: { amount_cents: amountCents, reason, key },
      before: { posted_cents: found.postedCents },
      after: { posted_cents: found.postedCents + amountCents },
    });
    return {
      outcome: 'done',
      amountCents,
      accountReference,
      changes: [{ kind: 'posting', posting: adjustment }, record],
    };
  },
});
