import { Books } from './books';
import { UNSETTLED } from './deposit-life';
import type { Account, Hold } from './model';
import { wantAccount } from './needs';

/** Needs an account that a deposit with no hold may be credited to. */
export function wantOwner(books: Books, reference: string | null): void {
  if (wantAccount(books, reference)) books.by.formerCustomers.all(reference);
}

/** Stands in for a hold that we never had, or lost, so that its deposit too has one row to be credited once. */
export function missingHold(
  books: Books,
  owner: Account,
  known: Pick<Hold, 'confirmationId' | 'amountCents' | 'sourceReference' | 'cashDate' | 'createdAt'>,
): Hold {
  const formers = books.by.account.one(owner.reference) ? books.by.formerCustomers.all(owner.reference) : [];
  return {
    ...UNSETTLED,
    ...known,
    origin: 'finance',
    requestId: null,
    requestKey: null,
    accountReference: owner.reference,
    accountLast4: owner.last4,
    customerReference: (formers.findLast(({ untilAt }) => untilAt > known.createdAt) ?? owner)
      .customerReference,
    programNumber: owner.programNumber,
    paymentType: null,
    sourceHash: null,
    sourceLast4: null,
    state: 'expired',
    sequence: 0,
    expiresAt: known.createdAt,
    businessDate: known.cashDate,
    retailer: null,
    store: null,
    barcodeId: null,
    dictionary: null,
  };
}
