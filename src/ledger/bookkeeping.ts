/** The partner's own postings. Each is made at most once, under an identifier that its cause supplies. */
import type { Books } from './books';
import type { Act, AdjustCommand, OpenCommand, RemitCommand } from './commands';
import type { Change, Decision, Policy } from './decision';
import type { Account } from './model';
import type { BookkeepingOutcome } from './outcomes';
import {
  credit,
  debit,
  type Line,
  netCredit,
  type Posting,
  posting,
  postingId,
  type PostingKind,
} from './postings';
import { audit } from './records';

export type Bookkeeping = Decision<BookkeepingOutcome>;

export function nothing(outcome: BookkeepingOutcome): Bookkeeping {
  return { outcome, changes: [] };
}

type Particulars = Partial<
  Pick<Posting, 'accountReference' | 'programNumber' | 'confirmationId' | 'memo' | 'businessDate'>
>;

export function journal(
  kind: PostingKind,
  subject: string,
  { at }: Act,
  policy: Policy,
  particulars: Particulars,
  ...lines: Line[]
): Change {
  const heading = {
    postingId: postingId(kind, subject),
    kind,
    accountReference: null,
    programNumber: null,
    confirmationId: null,
    memo: null,
    postedAt: at,
    businessDate: policy.calendar.businessDate(at),
    ...particulars,
  };
  return { kind: 'posting', posting: posting(heading, ...lines) };
}

const of = (account: Account) => ({
  accountReference: account.reference,
  programNumber: account.programNumber,
});

export function decideOpen(books: Books, command: OpenCommand, policy: Policy): Bookkeeping {
  const { accountReference, amountCents } = command;
  const account = books.accounts.get(accountReference);
  if (!account) return nothing('no_such_account');
  if (account.openingCents !== null)
    return nothing(account.openingCents === amountCents ? 'unchanged' : 'opening_differs');

  const changes: Change[] = [{ kind: 'opening', accountReference, amountCents }];
  if (amountCents > 0) {
    changes.push(
      journal(
        'opening',
        accountReference,
        command,
        policy,
        of(account),
        debit('opening_balances', amountCents),
        credit('customer_funds', amountCents),
      ),
      audit(command, 'account.open', accountReference, { amount_cents: amountCents }),
    );
  }
  return { outcome: 'done', changes };
}

export function decideAdjust(books: Books, command: AdjustCommand, policy: Policy): Bookkeeping {
  const { accountReference, amountCents, reason, key } = command;
  const account = books.accounts.get(accountReference);
  if (!account) return nothing('no_such_account');

  const earlier = books.postings.get(postingId('adjustment', key));
  if (earlier) {
    const same =
      earlier.accountReference === accountReference &&
      earlier.memo === reason &&
      netCredit(earlier.lines, 'customer_funds') === amountCents;
    return same ? { ...nothing('unchanged'), accountReference } : nothing('key_reused');
  }
  if (account.postedCents + amountCents < 0) return nothing('insufficient_funds');

  const changes = [
    journal(
      'adjustment',
      key,
      command,
      policy,
      { ...of(account), memo: reason },
      debit('core_clearing', amountCents),
      credit('customer_funds', amountCents),
    ),
    audit(command, 'account.adjust', accountReference, { amount_cents: amountCents, reason, key }),
  ];
  return { outcome: 'done', accountReference, changes };
}

/** Green Dot pays what it owes, less its fees. */
export function decideRemit(books: Books, command: RemitCommand, policy: Policy): Bookkeeping {
  const { reference, amountCents, feeCents, businessDate } = command;
  const earlier = books.postings.get(postingId('remittance', reference));
  if (earlier) {
    const same =
      netCredit(earlier.lines, 'bank') + amountCents === 0 &&
      netCredit(earlier.lines, 'fees') + feeCents === 0 &&
      (businessDate ?? earlier.businessDate) === earlier.businessDate;
    return nothing(same ? 'unchanged' : 'key_reused');
  }
  const changes = [
    journal(
      'remittance',
      reference,
      command,
      policy,
      { memo: reference, ...(businessDate && { businessDate }) },
      debit('bank', amountCents),
      debit('fees', feeCents),
      credit('green_dot_receivable', amountCents + feeCents),
    ),
    audit(command, 'remittance.record', reference, { amount_cents: amountCents, fee_cents: feeCents }),
  ];
  return { outcome: 'done', changes };
}
