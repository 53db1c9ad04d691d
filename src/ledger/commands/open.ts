import { audit } from '../audit';
import { command } from '../command';
import { type Act, type Change, nothing } from '../decision';
import { account } from '../needs';
import type { BookkeepingOutcome } from '../outcomes';
import { credit, debit, posting, postingId } from '../postings';

export interface OpenCommand extends Act {
  type: 'open';
  accountReference: string;
  amountCents: number;
}

/** Posts what an account began with, once. */
export const open = command<OpenCommand, BookkeepingOutcome>({
  priority: 'ordinary',
  locks: () => [],
  needs: ({ accountReference }) => [account(accountReference)],
  decide(books, request, { calendar }) {
    const { accountReference, amountCents, at } = request;
    const found = books.by.account.one(accountReference);
    if (!found) return nothing('no_such_account');
    if (found.openingCents !== null)
      return nothing(found.openingCents === amountCents ? 'unchanged' : 'opening_differs');

    const changes: Change[] = [{ kind: 'account', account: { ...found, openingCents: amountCents } }];
    if (amountCents === 0) return { outcome: 'done', changes };
    const opening = posting(
      calendar,
      {
        postingId: postingId('opening', accountReference),
        kind: 'opening',
        postedAt: at,
        accountReference,
        programNumber: found.programNumber,
      },
      debit('opening_balances', amountCents),
      credit('customer_funds', amountCents),
    );
    changes.push(
      { kind: 'posting', posting: opening },
      audit(request, {
        action: 'account.open',
        subject: accountReference,
        accountReference,
        detail: { amount_cents: amountCents },
        before: { posted_cents: found.postedCents },
        after: { posted_cents: found.postedCents + amountCents },
      }),
    );
    return { outcome: 'done', changes };
  },
});
