import { commitIdOf } from '../../src/ledger/confirmation-ids';
// The contract again, as plainly as it can be put. It shares no rule about money with the ledger, and sums where that stores.
const DAY = 86_400_000;

export class Model {
  holds = [];
  auths = new Map();
  commits = new Map();
  /** For each RequestID that a void named before any call had it, the void's account. */
  earlyVoids = new Map();
  spent = [0, 0, 0];
  blocked = [false, false, false];

  constructor(readonly rules) {}

  state = (hold, now) => (hold.state === 'held' && now >= hold.expiresAt ? 'expired' : hold.state);
  inState = (account, now, ...states) =>
    this.holds.filter((hold) => hold.account === account && states.includes(this.state(hold, now)));
  sum = (holds) => holds.reduce((total, hold) => total + hold.cents, 0);
  balance = (account) => this.sum(this.inState(account, 0, 'committed')) - this.spent[account];

  declineOf({ account, cents }, now) {
    const { rules } = this;
    if (this.blocked[account]) return 'account_blocked';
    if (cents > rules.max_cents) return 'amount_out_of_range';
    for (const [period, days] of [
      ['daily', 1],
      ['weekly', 7],
      ['monthly', 30],
    ]) {
      const recent = this.inState(account, now, 'held', 'committed').filter(
        (hold) => hold.createdAt > now - days * DAY,
      );
      if (recent.length >= rules[`${period}_count`]) return `${period}_count`;
      if (this.sum(recent) + cents > rules[`${period}_amount_cents`]) return `${period}_amount`;
    }
    return this.balance(account) + this.sum(this.inState(account, now, 'held')) + cents >
      rules.max_balance_cents
      ? 'max_balance'
      : null;
  }

  auth(call, now) {
    const first = this.auths.get(call.requestId);
    if (first) {
      if (first.account !== call.account || first.cents !== call.cents)
        return { outcome: 'duplicate_request' };
      if (!first.hold) return { outcome: first.outcome };
      const state = this.state(first.hold, now);
      if (state === 'held' || state === 'committed')
        return this.approval('approved', first.hold.id, first.hold);
      return { outcome: state === 'expired' ? 'auth_expired' : 'auth_voided' };
    }
    const outcome = this.earlyVoids.has(call.requestId) ? 'auth_voided' : this.declineOf(call, now);
    const hold = outcome
      ? null
      : {
          id: call.newId,
          account: call.account,
          cents: call.cents,
          createdAt: now,
          expiresAt: now + call.minutes * 60_000,
          state: 'held',
        };
    this.auths.set(call.requestId, { ...call, outcome, hold });
    if (!hold) return { outcome };
    this.holds.push(hold);
    return this.approval('approved', hold.id, hold);
  }

  commit(call, now) {
    const hold = this.holds.find((each) => each.id === call.original);
    if (!hold) return (this.commits.set(call.requestId, call), { outcome: 'auth_not_found' });
    this.commits.set(call.requestId, hold);
    hold.isVoided ||= this.earlyVoids.get(call.requestId) === hold.account;
    if (!hold.answer) {
      const state = this.state(hold, now);
      if (hold.isVoided) hold.state = state === 'held' ? 'voided' : state;
      if (call.cents !== hold.cents || call.account !== hold.account) return { outcome: 'commit_mismatch' };
      if (state === 'voided' || hold.isVoided) hold.answer = 'auth_voided';
      else hold.answer = state === 'expired' && !this.rules.honor ? 'auth_expired' : 'committed';

      if (hold.answer === 'committed')
        Object.assign(hold, { state: 'committed', committedAt: now, commitId: commitIdOf(hold.id) });
    }
    return hold.answer === 'committed'
      ? this.approval('committed', hold.commitId, hold)
      : { outcome: hold.answer };
  }

  void(call, now) {
    const named = this.auths.get(call.original) ?? this.commits.get(call.original);
    if (!named && !this.earlyVoids.has(call.original)) this.earlyVoids.set(call.original, call.account);
    if (!named || named.account !== call.account || named.original) return { outcome: 'void_not_found' };
    const hold = named.state ? named : named.hold;
    if (!hold) return { outcome: 'already_declined' };

    const state = this.state(hold, now);
    if (state === 'expired') Object.assign(hold, { state, isVoided: true });
    if (state === 'held') return { outcome: (hold.state = 'voided') };
    if (state !== 'committed') return { outcome: `already_${state}` };
    hold.voidRefused ||= now - hold.committedAt > DAY || this.balance(hold.account) < hold.cents;
    return { outcome: hold.voidRefused ? 'void_declined' : (hold.state = 'reversed') };
  }

  /** Only a hold that is live at the start is kept, and only while Green Dot would still retry. */
  outage(from, to) {
    for (const hold of this.holds.filter((each) => this.state(each, from) === 'held')) {
      hold.ownEnd ??= hold.expiresAt;
      if (to - hold.ownEnd <= 600 * 60_000) hold.expiresAt = Math.max(hold.expiresAt, to + 10 * 60_000);
    }
  }

  spend({ account, cents }) {
    if (this.balance(account) < cents) return { outcome: 'insufficient_funds' };
    this.spent[account] += cents;
    return { outcome: 'done', balance: this.balance(account) };
  }

  approval = (outcome, confirmationId, hold) => ({
    outcome,
    confirmationId,
    balance: this.balance(hold.account),
  });
}
