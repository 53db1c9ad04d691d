import { endOfHold } from '../../src/ledger/outages';

// In minutes. The hold was made at 0, and its own time is 30.
test.each([
  ['no outage', [], 30],
  ['one that is over in good time', [[5, 20]], 30],
  ['one that ends just before its time', [[5, 29]], 39],
  ['one that covers its time', [[5, 35]], 45],
  ['one that begins at its time', [[30, 35]], 30],
  ['one that ends 10 hours after its time', [[5, 630]], 640],
  ['one that ends later still', [[5, 631]], 30],
  [
    'a second within the reprieve',
    [
      [5, 35],
      [44, 60],
    ],
    70,
  ],
  [
    'a second after the reprieve',
    [
      [5, 35],
      [45, 60],
    ],
    45,
  ],
  [
    'a second that ends over 10 hours after its own time',
    [
      [5, 35],
      [44, 631],
    ],
    45,
  ],
])('with %s, a hold ends as it should', (_title, spans, end) => {
  const outages = spans.map(([from, to]) => ({ startedAt: from * 60_000, endedAt: to * 60_000 }));
  expect(endOfHold(0, 30 * 60_000, outages) / 60_000).toBe(end);
});

test('an outage is nothing to a hold that was made after it', () =>
  expect(endOfHold(1000, 61_000, [{ startedAt: 0, endedAt: 1000 }])).toBe(61_000));
