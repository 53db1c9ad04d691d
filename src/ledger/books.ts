import type { Change } from './decision';
import { declinedEvent, type LedgerEvent, holdEvent } from './events';
import type { Exception, NewException } from './exceptions';
import { withUsage } from './limits';
import { type Account, type AuditRecord, type Call, type Hold, isCounted, type Program } from './model';
import { netCredit, type Posting } from './postings';

/** What a batch has changed, and must write. */
class Unwritten {
  readonly newHolds = new Set<string>();
  /** Each as it was loaded. */
  readonly changedHolds = new Map<string, Hold>();
  readonly accounts = new Set<string>();
  readonly postings: Posting[] = [];
  readonly calls: Call[] = [];
  readonly exceptions: NewException[] = [];
  readonly resolutions: Exception[] = [];
  readonly audit: AuditRecord[] = [];
  readonly events: LedgerEvent[] = [];
}

/** Adds to the list under a key, if there is a key. */
export function append<Value>(map: Map<string, Value[]>, key: string | null, value: Value): void {
  if (key === null) return;
  const list = map.get(key);
  if (list) list.push(value);
  else map.set(key, [value]);
}

/** The working copy of one batch: the rows that its commands need, as the commands before have left them. */
export class Books {
  readonly programs = new Map<string, Program>();
  readonly accounts = new Map<string, Account>();
  readonly holds = new Map<string, Hold>();
  readonly postings = new Map<string, Posting>();
  readonly exceptions = new Map<number, Exception>();
  /** The binding calls under each request key, oldest first. */
  readonly calls = new Map<string, Call[]>();
  /** The accounts that have each hashed number: at most one in a program. */
  readonly owners = new Map<string, { programNumber: string; accountReference: string }[]>();
  /** Holds that were past their time, but not yet marked, when the batch began. */
  readonly overdue = new Map<string, string[]>();
  readonly unwritten = new Unwritten();

  /** An account that a loaded row refers to. Its absence is a fault in loading, never a decline. */
  account(reference: string): Account {
    const account = this.accounts.get(reference);
    if (!account) throw new Error(`Account ${reference} was not loaded`);
    return account;
  }

  /** The account that a message's target stands for: the one in its program, else the only one. */
  targetOf({
    targetHash,
    programNumber,
  }: {
    targetHash: string | null;
    programNumber: string | null;
  }): string | null {
    const owners = this.owners.get(targetHash ?? '') ?? [];
    const owner =
      owners.find((each) => each.programNumber === programNumber) ?? (owners.length === 1 ? owners[0] : null);
    return owner?.accountReference ?? null;
  }

  /** Whether a number is one of ours, but not of this account. */
  isAnothers(targetHash: string | null, accountReference: string | null): boolean {
    const owners = this.owners.get(targetHash ?? '') ?? [];
    return owners.length > 0 && !owners.some((owner) => owner.accountReference === accountReference);
  }

  putAccount(account: Account): void {
    this.accounts.set(account.reference, account);
    this.unwritten.accounts.add(account.reference);
  }

  apply(change: Change): void {
    switch (change.kind) {
      case 'hold':
        return this.putHold(change.hold);
      case 'posting':
        return this.post(change.posting);
      case 'call':
        return this.record(change.call);
      case 'opening':
        return this.putAccount({
          ...this.account(change.accountReference),
          openingCents: change.amountCents,
        });
      case 'exception':
        return void this.unwritten.exceptions.push(change.exception);
      case 'resolution':
        this.exceptions.set(change.exception.id, change.exception);
        return void this.unwritten.resolutions.push(change.exception);
      case 'audit':
        return void this.unwritten.audit.push(change.record);
    }
  }

  /** An account's totals and a hold's events follow from its changes of state, so no rule can forget them. */
  private putHold(hold: Hold): void {
    const id = hold.confirmationId;
    const before = this.holds.get(id);
    this.holds.set(id, hold);
    const { newHolds, changedHolds } = this.unwritten;
    if (!before) newHolds.add(id);
    else if (!newHolds.has(id) && !changedHolds.has(id)) changedHolds.set(id, before);
    if (before?.state === hold.state) return;

    let account = this.account(hold.accountReference);
    const pending = Number(hold.state === 'held') - Number(before?.state === 'held');
    const counted = isCounted(hold.state);
    if (counted !== (before !== undefined && isCounted(before.state)))
      account = withUsage(account, hold, counted ? 1 : -1);
    this.putAccount({ ...account, pendingCents: account.pendingCents + pending * hold.amountCents });
    this.unwritten.events.push(holdEvent(hold, account));
  }

  private post(posting: Posting): void {
    this.postings.set(posting.postingId, posting);
    this.unwritten.postings.push(posting);
    const cents = netCredit(posting.lines, 'customer_funds');
    if (cents === 0) return;
    const account = this.account(posting.accountReference ?? '');
    this.putAccount({ ...account, postedCents: account.postedCents + cents });
  }

  private record(call: Call): void {
    this.unwritten.calls.push(call);
    if (call.standing !== 'binding') return;
    append(this.calls, call.requestKey, call);
    if (call.operation === 'Auth' && call.outcome !== 'approved')
      this.unwritten.events.push(declinedEvent(call));
  }
}
