import type { Instant } from './calendar';
import type { CoreDay, CoreLine } from './core/rows';
import type { Change, Restore } from './decision';
import { countedCents } from './deposit-life';
import { barcodeEvent, declinedEvent, holdEvent, type LedgerEvent, writeOffEvent } from './events';
import type { Exception } from './exceptions';
import { withUsage } from './limits';
import {
  type Account,
  type Approval,
  type AuditRecord,
  type Call,
  type FormerCustomer,
  type HeardCall,
  type Hold,
  type KnownBarcode,
  type Outage,
  type Owner,
  type Program,
  type Remittance,
  UNWRITTEN_ID,
} from './model';
import { entriesOf, type Entry, type Moved, netCredit, type Posting } from './postings';
import { Declarations, Rows } from './rows';
import type { Coverage, Difference, FinanceDecision, SettlementLine, WriteOff } from './settlement/rows';
import type { Till } from './till';

/** What a command still lacks. */
export interface Lack {
  locks: string[];
}

/** The working copy of one batch: the rows that its commands need, as the commands before have left them. */
export class Books {
  private readonly declarations = new Declarations();
  private readonly table = <Row>(identityOf?: (row: Row) => unknown) =>
    new Rows(this.declarations, identityOf);

  readonly accounts = this.table<Account>((row) => row.reference);
  readonly holds = this.table<Hold>((row) => row.confirmationId);
  readonly calls = this.table<Call>();
  readonly entries = this.table<Entry>();
  readonly remittances = this.table<Remittance>((row) => row.reference);
  readonly exceptions = this.table<Exception>((row) => row.eventKey);
  readonly writeOffs = this.table<WriteOff>((row) => row.postingId);
  readonly decisions = this.table<FinanceDecision>((row) => `${row.exceptionId} ${row.number}`);
  readonly lines = this.table<SettlementLine>((row) => `${row.fileId} ${row.line}`);
  readonly differences = this.table<Difference>((row) => row.deposit);
  readonly approvals = this.table<Approval>((row) => String(row.id));
  private readonly coreLines = this.table<CoreLine>();
  private readonly owners = this.table<Owner & { isAlias: 0 | 1 }>();
  private readonly barcodes = this.table<KnownBarcode>();
  private readonly fellows = this.table<{ fellowOf: string; reference: string }>();
  private readonly heard = this.table<HeardCall>((row) => row.id);
  private readonly inQuestion = this.table<{ key: string }>();
  /** The deposits and source references of the lines and exceptions that this batch has changed. */
  private readonly questioned = new Set<string | null>();

  /** Every look-up that a need can ask for. `store/lookups.ts` has the SQL of each. */
  readonly by = {
    program: this.table<Program>().index('programs', (row) => row.number),
    account: this.accounts.index('accounts', (row) => row.reference),
    /** An account, and the others that its customer has in its program. */
    fellows: this.fellows.index("a customer's accounts", (row) => row.fellowOf),
    /** Latest first. */
    formerCustomers: this.table<FormerCustomer>().index('former customers', (row) => row.accountReference),
    /** Oldest first. */
    outages: this.table<Outage & { hour: string }>().index('outages', (row) => row.hour),
    owners: this.owners.index('card numbers', (row) => row.numberHash),
    secretNumbers: this.table<{ hash: string }>().index('secret numbers', (row) => row.hash),
    erasedEndings: this.table<{ last4: string; accountReference: string }>().index(
      'erased numbers',
      (row) => row.last4,
    ),
    hold: this.holds.index('holds', (row) => row.confirmationId),
    barcodes: this.barcodes.index('barcodes', (row) => row.key),
    creditsOfBarcode: this.holds.index('holds by barcode', (row) =>
      row.state === 'committed' ? row.barcodeId : null,
    ),
    holdOfCommit: this.holds.index('holds by commit', (row) => row.commitConfirmationId),
    holdsOfSource: this.holds.index('holds by source', (row) => row.sourceReference),
    openHolds: this.holds.index('open holds', (row) => (row.state === 'held' ? row.accountReference : null)),
    /** The latest. */
    standIns: this.holds.index('stand-ins', (row) => (row.standIn ? row.accountReference : null)),
    /** Oldest first. */
    bindingCalls: this.calls.index('calls', (row) => (row.standing === 'binding' ? row.requestKey : null)),
    callsOfRequest: this.heard.index('calls by RequestID', (row) => row.requestKey),
    callsOfHold: this.heard.index("a hold's calls", (row) =>
      row.operation === 'Auth' ? null : row.confirmationId,
    ),
    callsOfDeposit: this.heard.index('calls without a hold', (row) => row.deposit),
    callsOfSource: this.heard.index('calls by source', (row) =>
      row.deposit === null ? null : row.sourceReference,
    ),
    approval: this.approvals.index('approvals', (row) => String(row.id)),
    requests: this.approvals.index('pending approvals', (row) =>
      row.status === 'pending' && row.exceptionId !== null ? String(row.exceptionId) : null,
    ),
    posting: this.entries.index('postings', (row) => row.postingId),
    remittancesLike: this.remittances.index('remittances', (row) => row.likeness),
    exception: this.exceptions.index('exceptions', (row) => (row.id === null ? null : String(row.id))),
    exceptionsOfDeposit: this.exceptions.index("a deposit's exceptions", (row) => row.deposit),
    exceptionsOfSource: this.exceptions.index('exceptions by source', (row) => row.sourceReference),
    decisions: this.decisions.index("an exception's decisions", (row) => String(row.exceptionId)),
    decisionsNaming: this.decisions.index('decisions by name', (row) => row.deposit),
    writeOffs: this.writeOffs.index('write-offs', (row) => String(row.exceptionId)),
    linesOfDeposit: this.lines.index("a deposit's lines", (row) => row.deposit),
    linesNaming: this.lines.index('lines by ConfirmationID', (row) =>
      row.loose ? row.confirmationId : null,
    ),
    linesOfSource: this.lines.index('lines by source', (row) =>
      row.loose && row.confirmationId !== null ? row.sourceReference : null,
    ),
    difference: this.differences.index('differences', (row) => row.deposit),
    coverage: this.table<Coverage>().index('coverage', (row) => row.businessDate),
    coreLines: this.coreLines.index("the core's postings", (row) => row.confirmationId),
    coreDay: this.table<CoreDay>().index("the core's files", (row) => row.date),
    inQuestion: this.inQuestion.index('deposits in question', (row) => row.key),
  };

  readonly audit: AuditRecord[] = [];
  readonly events: LedgerEvent[] = [];
  /** Each exception as it was when it opened or closed. Its event must wait for its id. */
  readonly turned: { exception: Exception; at: Instant }[] = [];

  /** The accounts whose period totals are wanted, and as of when; and those that have been brought up to then. */
  readonly toAge = new Map<string, Instant>();
  readonly aged = new Set<string>();

  /** The holds that the latest listing's command may change. */
  claimed: Hold[] = [];
  restore: Restore | undefined;

  private readonly locked = new Set<string>();
  private lackedLocks: string[] = [];

  /** Where `needsLocks` is false, nobody else can write meanwhile, or nothing will be written. */
  constructor(private readonly needsLocks: boolean) {}

  /** Lists one command's needs. Until the next listing, its rule may read those and no others. */
  declare(list: () => void): Lack | null {
    const { declarations } = this;
    declarations.listing = declarations.complete = true;
    declarations.turn++;
    this.lackedLocks = [];
    this.claimed = [];
    list();
    declarations.listing = false;
    return declarations.complete ? null : { locks: this.lackedLocks };
  }

  /** Whether the batch has the key's lock. If it has not, the lock is asked for. */
  lock(key: string): boolean {
    if (!this.needsLocks || this.locked.has(key)) return true;
    if (!this.declarations.listing)
      throw new Error('A rule relied on a lock that its command did not declare');
    this.lackedLocks.push(key);
    return (this.declarations.complete = false);
  }

  /** Whether the account's period totals are up to date. If they are not, that is asked for. */
  age(reference: string, at: Instant): boolean {
    if (this.aged.has(reference)) return true;
    this.toAge.set(reference, Math.min(at, this.toAge.get(reference) ?? at));
    return (this.declarations.complete = false);
  }

  /** Notes new locks, and forgets the rows that had to be read to know which locks to take. */
  grant(keys: string[]): void {
    for (const key of keys) this.locked.add(key);
    const { holds, heard, exceptions, decisions, approvals, writeOffs, lines, differences } = this;
    for (const table of [holds, heard, exceptions, decisions, approvals, writeOffs, lines, differences])
      table.forget();
    for (const table of [
      this.inQuestion,
      this.fellows,
      this.barcodes,
      this.owners,
      this.coreLines,
      this.entries,
    ])
      table.forget();
  }

  /** Whether a line or an exception speaks of a hold that an Auth made, or of its source reference. */
  isInQuestion(confirmationId: string, sourceReference: string | null): boolean {
    const { by, questioned } = this;
    const key = `${confirmationId} ${sourceReference ?? ''}`;
    return (
      by.inQuestion.all(key).length > 0 || questioned.has(confirmationId) || questioned.has(sourceReference)
    );
  }

  /** Has the books written and loaded again before the command runs, if one of these calls has no id yet. */
  wantWritten(calls: readonly HeardCall[]): void {
    if (calls.some(({ id }) => id >= UNWRITTEN_ID)) this.declarations.complete = false;
  }

  /** An account that a loaded row refers to. Its absence is a fault in loading, never a decline. */
  account(reference: string): Account {
    const account = this.by.account.one(reference);
    if (!account) throw new Error(`There is no account ${reference}`);
    return account;
  }

  apply(change: Change): void {
    switch (change.kind) {
      case 'hold':
        return this.putHold(this.renumbered(change.hold), change.moved);
      case 'posting':
        return this.post(change.posting);
      case 'call':
        return this.record(change.call, change.till);
      case 'account':
        return this.accounts.put(change.account);
      case 'remittance':
        return this.remittances.put(change.remittance);
      case 'exception':
        return this.putException(change.exception, change.at);
      case 'writeOff':
        this.post(change.posting);
        this.writeOffs.put(change.writeOff);
        return void this.events.push(writeOffEvent(change.writeOff, change.posting, change.beforeCents));
      case 'decision':
        return this.decisions.put(change.decision);
      case 'line':
        this.question(change.line);
        return this.lines.put(change.line);
      case 'difference':
        return change.difference
          ? this.differences.put(change.difference)
          : this.differences.remove(change.deposit);
      case 'approval':
        return this.approvals.put(change.approval);
      case 'audit':
        return void this.audit.push(change.record);
    }
  }

  /** An account's totals and a hold's events follow from the hold's changes, so no rule can forget them. */
  private putHold(hold: Hold, moved: Moved | undefined): void {
    const id = hold.confirmationId;
    const before = this.holds.current(id);
    this.holds.put(hold);
    if (!before) this.by.hold.vouchFor(id);
    if (before?.sequence === hold.sequence) return;

    let account = this.account(hold.accountReference);
    if (!before) account = withUsage(account, hold, 1);
    else if (countedCents(before) !== countedCents(hold))
      account = withUsage(withUsage(account, before, -1), hold, 1);
    const pending = Number(hold.state === 'held') - Number(before?.state === 'held');
    this.accounts.put({ ...account, pendingCents: account.pendingCents + pending * hold.amountCents });
    this.events.push(holdEvent(hold, before, moved));
    if (hold.barcodeId !== null && hold.state === 'committed' && before?.state !== 'committed')
      this.events.push(
        barcodeEvent('used', hold.barcodeId, hold.accountReference, id, hold.settledAt ?? hold.createdAt),
      );
  }

  /** A deposit from before a restore may have had changes that were lost, and their numbers stay used. */
  private renumbered(hold: Hold): Hold {
    const { restore } = this;
    if (!restore || hold.sequence >= restore.firstNumber) return hold;
    const before = this.holds.current(hold.confirmationId)?.sequence ?? 0;
    const isOld = hold.origin === 'finance' || (before > 0 && hold.createdAt <= restore.at);
    return isOld && hold.sequence !== before
      ? { ...hold, sequence: Math.max(restore.firstNumber, before + 1) }
      : hold;
  }

  private post(posting: Posting): void {
    for (const entry of entriesOf(posting)) this.entries.put(entry);
    const cents = netCredit(posting.lines, 'customer_funds');
    if (cents === 0) return;
    const account = this.account(posting.accountReference ?? '');
    this.accounts.put({ ...account, postedCents: account.postedCents + cents });
  }

  private record(call: Call, till: Till | undefined): void {
    this.calls.put(call);
    const { operation, outcome, standing } = call;
    // Only a batch that has read some deposit's story needs its calls twice over.
    if (standing !== 'repeat' && this.heard.isRead)
      this.heard.put({ id: UNWRITTEN_ID + this.calls.edits.size, ...call });
    if (operation === 'Auth' && standing === 'binding' && outcome !== 'approved')
      this.events.push(declinedEvent(call, till));
  }

  private putException(exception: Exception, at: Instant): void {
    const before = this.exceptions.current(exception.eventKey);
    this.exceptions.put(exception);
    this.question(exception);
    if (before?.status !== exception.status) this.turned.push({ exception, at });
  }

  private question({ deposit, sourceReference }: Exception | SettlementLine): void {
    this.questioned.add(deposit).add(sourceReference ?? deposit);
  }
}
