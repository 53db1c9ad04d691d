import { Calendar, parseLifeSpan } from '../../src/ledger/calendar';

const pacific = new Calendar('America/Los_Angeles', 24 * 60);

test.each([
  ['114', '2026-03-06T16:01:00-08:00', '2026-03-21T00:00:00-07:00'],
  ['100', '2026-03-06T23:59:59-08:00', '2026-03-07T00:00:00-08:00'],
  ['101', '2026-10-31T00:00:00-07:00', '2026-11-02T00:00:00-08:00'],
  ['210', '2026-03-07T20:00:00-08:00', '2026-03-08T07:00:00-07:00'],
  ['399', '2026-01-01T00:00:00Z', '2026-01-01T01:39:00Z'],
])('AuthLifeSpan %s from %s is expired from %s', (lifeSpan, from, expiry) => {
  expect(pacific.expiry(Date.parse(from), parseLifeSpan(lifeSpan))).toBe(Date.parse(expiry));
});

test('a business date ends at its cut-off, whichever way the clock then moves', () => {
  const eastern = new Calendar('America/New_York', 17 * 60);
  const dates = [
    '2026-03-07T16:59:59.999-05:00',
    '2026-03-07T17:00:00-05:00',
    '2026-03-08T16:59:00-04:00',
    '2026-03-08T17:00:00-04:00',
    '2026-03-07T01:00:00-05:00',
  ];
  expect(dates.map((iso) => eastern.businessDate(Date.parse(iso)))).toEqual([
    '2026-03-07',
    '2026-03-08',
    '2026-03-08',
    '2026-03-09',
    '2026-03-07',
  ]);
  expect(pacific.businessDate(Date.parse('2027-01-01T07:59:59Z'))).toBe('2026-12-31');
});
