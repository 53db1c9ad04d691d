import fc from 'fast-check';
import { Calendar } from '../../src/ledger/calendar';
import { formatCents, formatDollars, MAX_CENTS, parseCents } from '../../src/ledger/money';
import { credit, debit, posting } from '../../src/ledger/postings';

test('any amount survives the wire exactly', () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 0, max: MAX_CENTS }),
      (cents) => parseCents(`${formatCents(cents)}00`) === cents,
    ),
    { seed: 1 },
  );
});

test.each([
  [0, '$0.00'],
  [-5, '-$0.05'],
  [123_456_789, '$1,234,567.89'],
])('%i cents reads %s', (cents, text) => {
  expect(formatDollars(cents)).toBe(text);
});

test.each([
  [100, 99],
  [0, 0],
  [1.5, 1.5],
])('a posting of %d against %d is never made', (debited, credited) => {
  expect(() =>
    posting(
      new Calendar('UTC', 1440),
      { postingId: 'x', postedAt: 0 },
      debit('bank', debited),
      credit('fees', credited),
    ),
  ).toThrow('does not balance');
});
