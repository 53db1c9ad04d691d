// Stories that once failed, or that caught a planted fault, shrunk to the steps that matter.

const call = (type, fields) => ({
  calls: [{ type, account: 0, cents: 400, minutes: 1, back: 0, twist: 'none', ...fields }],
  accident: 'none',
});

export const WIRE_REGRESSIONS = {
  'a hold is credited late, after a newer one has started the empty period again': {
    honor: true,
    steps: [
      call('auth'),
      { jumpMs: 3_600_000 },
      { sweep: true },
      call('auth'),
      call('commit', { back: 1 }),
      call('auth'),
    ],
  },
};

export const SETTLEMENT_REGRESSIONS = {
  'a correction uncovers a refused void, whose deposit has an open finding': {
    options: { honor: false, graceMs: 0, naming: 'both' },
    steps: [
      { type: 'deposit', account: 0, cents: 800, fate: 'paid more', isRetry: false },
      { type: 'wait', days: true },
      { type: 'deposit', account: 0, cents: 600, fate: 'commit delayed', isRetry: false },
      { type: 'deposit', account: 0, cents: 400, fate: 'paid', isRetry: false },
      { type: 'deposit', account: 1, cents: 600, fate: 'commit lost', isRetry: false },
      { type: 'deposit', account: 1, cents: 200, fate: 'paid', isRetry: false },
      { type: 'wait', days: true },
      { type: 'refund', back: 4, how: 'void delayed' },
      { type: 'file', back: 1, flaw: 'partial', which: 5, naming: 'commit', dating: 'wrong' },
    ],
  },
  'a dry run replaces the only file of a date with one of another date': {
    options: { honor: false, graceMs: 0, naming: 'both' },
    steps: [
      { type: 'deposit', account: 0, cents: 200, fate: 'paid', isRetry: false },
      { type: 'file', back: 0, flaw: 'false line', which: 0, naming: 'both', dating: 'right' },
      { type: 'finance', back: 0, choice: 0, amount: 'whole' },
      { type: 'file', back: 1, flaw: 'more', which: 5, naming: 'id', dating: 'right' },
      { type: 'file', back: 1, flaw: 'less', which: 1, naming: 'commit', dating: 'wrong' },
    ],
  },
};
