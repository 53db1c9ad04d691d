import { audit } from '../audit';
import type { Instant } from '../calendar';
import { command } from '../command';
import { type Act, nothing } from '../decision';
import { formatDollars } from '../money';
import type { BookkeepingOutcome } from '../outcomes';
import { idList } from '../payments/files';
import { credit, debit, posting, postingId } from '../postings';

export interface RemitCommand extends Act {
  type: 'remit';
  reference: string;
  amountCents: number;
  feeCents: number;
  businessDate: string | null;
  /** The settlement files that it pays. Without them, it is matched by its amount. */
  fileIds?: number[] | undefined;
  /** For one that waited for approval. Without a date, it counts for this day, or else the first that is open. */
  enteredAt?: Instant;
  /** Finance has checked that this is another payment than the one whose reference it resembles. */
  notARepeat?: boolean | undefined;
}

const likenessOf = (reference: string) => reference.toUpperCase().replace(/[^\p{L}\p{N}]/gu, '');

/** Green Dot pays what it owes, less its fees. */
export const remit = command<RemitCommand, BookkeepingOutcome>({
  priority: 'ordinary',
  locks: () => ['remittances'],
  needs: ({ reference }) => [(books) => books.by.remittancesLike.all(likenessOf(reference))],
  decide(books, request, { calendar }) {
    const { reference, amountCents, feeCents, at } = request;
    const likeness = likenessOf(reference);
    const fileIds = idList(request.fileIds ?? []);
    const alike = books.by.remittancesLike.all(likeness);
    const earlier = alike.find((each) => each.reference === reference);
    if (earlier) {
      const same =
        earlier.amountCents === amountCents &&
        earlier.feeCents === feeCents &&
        (request.businessDate ?? earlier.businessDate) === earlier.businessDate;
      const was = `${formatDollars(earlier.amountCents)} with ${formatDollars(earlier.feeCents)} in fees`;
      if (!same) return nothing('key_reused', `It is on record for ${was}, on ${earlier.businessDate}`);
      // The request as it was first made is a repeat, even if its match has been corrected since.
      return ['', earlier.recordedFileIds, earlier.fileIds].includes(fileIds)
        ? nothing('unchanged')
        : nothing('key_reused', 'It is on record, but not for those files. To change its files, match it');
    }
    if (alike[0] && !request.notARepeat) {
      const { reference: other, amountCents: cents, businessDate: date } = alike[0];
      return nothing('likely_repeat', `${other} was recorded on ${date}, for ${formatDollars(cents)}`);
    }

    const businessDate = request.businessDate ?? calendar.businessDate(request.enteredAt ?? at);
    if (calendar.isClosed(businessDate))
      return nothing('date_closed', `The books are closed through ${calendar.closedThrough}`);
    const payment = posting(
      calendar,
      {
        postingId: postingId('remittance', reference),
        kind: 'remittance',
        postedAt: at,
        memo: reference,
        businessDate,
      },
      debit('bank', amountCents),
      debit('fees', feeCents),
      credit('green_dot_receivable', amountCents + feeCents),
    );
    const detail = { amount_cents: amountCents, fee_cents: feeCents, file_ids: request.fileIds };
    const match = { recordedFileIds: fileIds, fileIds, matchedBy: fileIds === '' ? null : ('name' as const) };
    return {
      outcome: 'done',
      // A fee must not hide a payment, nor a payment a fee.
      amountCents: Math.abs(amountCents) + Math.abs(feeCents),
      changes: [
        { kind: 'posting', posting: payment },
        {
          kind: 'remittance',
          remittance: { reference, likeness, amountCents, feeCents, businessDate, ...match },
        },
        audit(request, {
          action: 'remittance.record',
          subject: reference,
          detail,
          before: null,
          after: { ...detail, business_date: businessDate },
        }),
      ],
    };
  },
});
