/** How much of each remittance goes to each of its files. It is worked out afresh whenever either changes. */
import type { Remittance } from '../model';
import { compareText, idsIn, type PayableFile, type PayableFiles } from './files';

export interface Share {
  reference: string;
  fileId: number;
  paidCents: number;
  feeCents: number;
  /** How much of what is outstanding on the file concerns other days than those that this payment was for. */
  elsewhereCents: number;
}

/** What has been paid of each file. */
export class Tally {
  readonly shares: Share[] = [];
  private readonly cash = new Map<number, number>();
  private readonly fees = new Map<number, number>();

  paid = (file: PayableFile) => this.cash.get(file.id) ?? 0;
  kept = (file: PayableFile) => this.fees.get(file.id) ?? 0;
  cleared = (file: PayableFile) => this.paid(file) + this.kept(file);
  outstanding = (file: PayableFile) => file.netCents - this.cleared(file);
  feeToCome = (file: PayableFile) => Math.max(0, file.feeCents - this.kept(file));
  cashToCome = (file: PayableFile) => this.outstanding(file) - this.feeToCome(file);

  /** What is over stays on the last file, unless a file that is gone may have been what it was for. */
  add(
    { reference, amountCents, feeCents }: Remittance,
    files: PayableFile[],
    lostOne: boolean,
    netAsMatched: (file: PayableFile) => number,
  ): Share[] {
    const before = files.map((file) => ({ file, paid: this.paid(file), kept: this.kept(file) }));
    const last = lostOne ? [] : files.slice(-1);
    let left = feeCents;
    const give = (to: Map<number, number>, some: PayableFile[], centsFor: (file: PayableFile) => number) => {
      for (const file of some) {
        const cents = centsFor(file);
        to.set(file.id, (to.get(file.id) ?? 0) + cents);
        left -= cents;
      }
    };
    /** As much of `wanted` as is left, if the two have the same sign. */
    const upTo = (wanted: number) =>
      left > 0 ? Math.max(0, Math.min(left, wanted)) : Math.min(0, Math.max(left, wanted));

    give(this.fees, files, (file) => upTo(this.feeToCome(file)));
    // A fee that is given back comes first from where too much was kept.
    give(this.fees, files, (file) => upTo(Math.min(0, file.feeCents - this.kept(file))));
    give(this.fees, files.toReversed(), (file) => upTo(Math.min(0, -this.kept(file))));
    give(this.fees, last, () => left);

    left = amountCents;
    const total = (of: (file: PayableFile) => number) => files.reduce((sum, file) => sum + of(file), 0);
    const exactly = [this.outstanding, this.cashToCome].find((of) => total(of) === amountCents);
    if (exactly) give(this.cash, files, exactly);
    else if (amountCents >= 0) {
      // A file on which we owe Green Dot was set off against the others.
      give(this.cash, files, (file) => (file.netCents < 0 ? Math.min(0, this.outstanding(file)) : 0));
      // What a correction added or took away stays with that file.
      give(this.cash, files, (file) => upTo(this.cashToCome(file) - file.netCents + netAsMatched(file)));
      give(this.cash, files, (file) => upTo(this.cashToCome(file)));
      give(this.cash, files, (file) => upTo(this.outstanding(file)));
    } else if (total(this.cleared) === -amountCents) give(this.cash, files, (file) => -this.cleared(file));
    else {
      give(this.cash, files, (file) => upTo(this.outstanding(file)));
      give(this.cash, files.toReversed(), (file) => upTo(-this.paid(file)));
    }
    give(this.cash, last, () => left);

    const shares = before.map(({ file, paid, kept }) => ({
      reference,
      fileId: file.id,
      paidCents: this.paid(file) - paid,
      feeCents: this.kept(file) - kept,
      elsewhereCents: 0,
    }));
    this.shares.push(...shares);
    return shares;
  }

  /** Leaves no file overpaid while another, which the same payments could have gone to, is short. */
  evenOut(files: PayableFile[], payments: Share[][]): void {
    const byId = new Map(files.map((file) => [file.id, file]));
    const outstanding = (id: number) => this.outstanding(byId.get(id) as PayableFile);
    const paying = new Map<number, { from: Share; shares: Share[] }[]>();
    for (const shares of payments)
      for (const from of shares)
        paying.set(from.fileId, [...(paying.get(from.fileId) ?? []), { from, shares }]);

    /** The fewest moves, each within one payment, that lead from this file to a short one. */
    function pathFrom(start: number): [Share, Share][] {
      const paths = new Map<number, [Share, Share][]>([[start, []]]);
      for (const [id, path] of paths) {
        if (outstanding(id) > 0) return path;
        for (const { from, shares } of paying.get(id) ?? [])
          for (const to of from.paidCents > 0 ? shares : [])
            if (!paths.has(to.fileId)) paths.set(to.fileId, [...path, [from, to]]);
      }
      return [];
    }

    for (const { id, netCents } of files) {
      while (netCents >= 0 && outstanding(id) < 0) {
        const path = pathFrom(id);
        const end = path.at(-1)?.[1].fileId;
        if (end === undefined) break;
        const cents = Math.min(-outstanding(id), outstanding(end), ...path.map(([from]) => from.paidCents));
        for (const [from, to] of path) {
          this.shift(from, -cents);
          this.shift(to, cents);
        }
      }
    }
  }

  shift(share: Share, cents: number): void {
    share.paidCents += cents;
    this.cash.set(share.fileId, (this.cash.get(share.fileId) ?? 0) + cents);
  }
}

export const oldestFirst = (a: Remittance, b: Remittance) =>
  compareText(a.businessDate, b.businessDate) || compareText(a.reference, b.reference);

const takesBack = ({ amountCents, feeCents }: Remittance) => amountCents < 0 || feeCents < 0;

/** Each payment that was taken back whole, and what took it back. Their cash must not keep other payments off a file. */
function cancelledAmong(matched: { remittance: Remittance; files: PayableFile[] }[]): Set<Remittance> {
  const cancelled = new Set<Remittance>();
  const waiting = new Map<string, Remittance[]>();
  for (const { remittance, files } of matched) {
    const keyOf = (cents: number) => `${cents} ${files.map(({ id }) => id).join()}`;
    const { amountCents } = remittance;
    const other = waiting.get(keyOf(-amountCents))?.pop();
    if (other) cancelled.add(other).add(remittance);
    else if (amountCents !== 0)
      waiting.set(keyOf(amountCents), [...(waiting.get(keyOf(amountCents)) ?? []), remittance]);
  }
  return cancelled;
}

/** Where one file has taken the place of several, the payments of each answer only for its deposits. */
function keepDaysApart(files: PayableFiles, remittances: Remittance[], tally: Tally): void {
  const idsOf = new Map(remittances.map(({ reference, fileIds }) => [reference, idsIn(fileIds)]));
  const sharesOf = new Map<number, Share[]>();
  for (const share of tally.shares)
    sharesOf.set(share.fileId, [...(sharesOf.get(share.fileId) ?? []), share]);

  for (const file of files.current) {
    const outstanding = tally.outstanding(file);
    const payers = (outstanding === 0 || !files.isMerger(file) ? [] : (sharesOf.get(file.id) ?? [])).map(
      (share) => ({
        share,
        parts: (idsOf.get(share.reference) ?? []).flatMap((id) => files.correction(file, id) ?? []),
      }),
    );
    for (const { share, parts } of payers) {
      if (parts.length === 0) continue;
      const fellows = payers.filter((other) => other.parts.some((part) => parts.includes(part)));
      const dueCents = [...new Set(fellows.flatMap((each) => each.parts))].reduce(
        (sum, part) => sum + part.nowCents,
        0,
      );
      const own = fellows.reduce((left, each) => left - each.share.paidCents - each.share.feeCents, dueCents);
      share.elsewhereCents =
        outstanding - Math.max(Math.min(0, outstanding), Math.min(own, Math.max(0, outstanding)));
    }
  }
}

/**
 * One with fewer files goes first, since it says more exactly what it is for, and a payment goes before what
 * takes it back. So the order in which they were recorded does not matter.
 */
export function tallyOf(files: PayableFiles, remittances: Remittance[]): Tally {
  const tally = new Tally();
  const matched = remittances
    .map((remittance) => ({ remittance, ...files.paidBy(remittance) }))
    .filter((each) => each.files.length > 0)
    .sort(
      (a, b) =>
        a.files.length - b.files.length ||
        Number(takesBack(a.remittance)) - Number(takesBack(b.remittance)) ||
        oldestFirst(a.remittance, b.remittance),
    );
  const cancelled = cancelledAmong(matched);
  const payments: Share[][] = [];
  const afterwards: [Share, number][] = [];
  for (const { remittance, files: paid, lostOne } of matched) {
    const amountCents = cancelled.has(remittance) ? 0 : remittance.amountCents;
    const shares = tally.add({ ...remittance, amountCents }, paid, lostOne, (file) =>
      files.netAsMatched(remittance, file),
    );
    if (amountCents > 0) payments.push(shares);
    if (cancelled.has(remittance) && shares[0]) afterwards.push([shares[0], remittance.amountCents]);
  }
  tally.evenOut(files.current, payments);
  for (const [share, cents] of afterwards) tally.shift(share, cents);
  keepDaysApart(files, remittances, tally);
  return tally;
}
