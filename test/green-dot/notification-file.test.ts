import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readDailyFile } from '../../src/green-dot/notifications/daily-file';
import { InputError } from '../../src/platform/errors';
import { LAYOUT } from '../../src/platform/files/layout';
import { withScratch } from '../../src/platform/files/scratch';
import { inFlags } from '../../src/surfaces/cli/terminal';
import { gdnOn } from '../support/cli';
import { eventually, newFile, onBothDatabases, ROOT, times } from '../support/environment';
import { runSql } from '../support/locks';
import { useService } from '../support/service';
import { post } from '../support/wire';

const EXAMPLE = join(ROOT, 'examples/layouts/notifications');
const [HEADER, ...ROWS] = readFileSync(`${EXAMPLE}.txt`, 'utf8').trimEnd().split('\n');
const WIDTHS = JSON.parse(readFileSync(`${EXAMPLE}.json`, 'utf8'));
const ACCOUNT = '7d1c0a52-3b6e-4f19-8a40-5e2f9c7b1d03';
const IDS = [
  '1a9e4c70-62d8-4b35-9f01-c3d5e7a9b2f4',
  '2b0f5d81-73e9-4c46-8012-d4e6f8b0c3a5',
  '3c106e92-84fa-4d57-b123-e5f709c1d4b6',
];
const [A, B, C] = IDS;
const TIME = '2026-03-02 14:05:09.2500000';
const text = (...lines) => `${lines.join('\n')}\n`;
const rowOf = (id) => ROWS[0].replace(A, id);

async function read(content, layout = undefined) {
  const said = [];
  const observer = {
    progress: () => undefined,
    remark: ({ line, message }) => said.push(`line ${line}: ${inFlags(message)}`),
  };
  try {
    return await withScratch(async (scratch) => {
      const file = await readDailyFile(
        newFile(content),
        { layout: layout && LAYOUT.parse(layout) },
        scratch,
        observer,
      );
      const events = [...file.events.read()].flat();
      return { ...file.account, events, ids: events.map((each) => each.event_identifier) };
    });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { refusal: [...said, inFlags(error.text ?? error.message)].join('\n') };
  }
}

describe('the daily notification file', () => {
  const NAMES = [
    'accountIdentifier',
    'eventIdentifier',
    'eventType',
    'eventDateTime',
    'transactionIdentifier',
    'parentTransactionIdentifier',
    'isCredit',
    'firstName',
  ];
  const SIZES = {
    tight: [36, 36, 11, 27, 36, 36, 4, 7],
    wide: [100, 100, 50, 60, 100, 100, 9, 30],
    cut: [36, 36, 8, 27, 36, 36, 4, 7],
  };
  const PADS = ['padEnd', 'padStart'];
  test.each(
    Object.keys(SIZES).flatMap((size) =>
      PADS.flatMap((names) => PADS.map((values) => [size, names, values])),
    ),
  )('has %s fields, names by %s and values by %s', async (size, names, values) => {
    const line = (cells, pad) =>
      cells.map((cell, at) => cell.slice(0, SIZES[size][at])[pad](SIZES[size][at])).join('');
    const row = line([ACCOUNT, A, 'purchase', TIME, B, C, 'true', 'Mary Jo'], values);
    expect((await read(text(line(NAMES, names), row))).events).toEqual([
      {
        line: 2,
        event_identifier: A,
        event_type: 'purchase',
        event_date_time: TIME,
        account_identifier: ACCOUNT,
        transaction_identifier: B,
      },
    ]);
  });

  test('accounts for every line, and takes no store for a total', async () => {
    const file = await read(
      text('Daily file', HEADER, '-----', ROWS[0], '', HEADER, ROWS[1], ROWS[2], '(3 rows)', 'End of report'),
    );
    expect(file).toMatchObject({
      ids: IDS,
      lines: { row: 3, title: 1, heading: 2, blank: 2, control: 1, footer: 1, error: 0 },
    });
  });

  test.each([
    ['its own header', text(HEADER, ...ROWS), WIDTHS],
    ['other words in its header', text('Account Event Kind', ...ROWS), WIDTHS],
    ['no header', text(...ROWS), WIDTHS],
    ['commas', text('eventIdentifier,x', ...IDS.map((id) => `${id},y`)), { delimiter: ',' }],
  ])('is read by a layout, with %s', async (_, content, layout) =>
    expect((await read(content, layout)).ids).toEqual(IDS),
  );

  test('takes NULL for a blank', async () => {
    const row = ROWS[0].replace('transaction', 'NULL'.padEnd(11)).replace(/52b8\S+/, 'NULL'.padEnd(36));
    expect((await read(text(HEADER, row))).events).toMatchObject([
      { event_identifier: A, event_type: null, transaction_identifier: null },
    ]);
  });

  test('counts a repeat once, in any letter case', async () => {
    expect(await read(text(HEADER, ...ROWS, rowOf(A.toUpperCase())))).toMatchObject({
      ids: IDS,
      warnings: [expect.stringContaining('repeats line 2')],
    });
  });

  test('is no failed download, though a layout would take that for a header', async () => {
    const layout = { columns: { event_identifier: { from: 38, to: 74 } } };
    expect((await read('sftp: Permission denied\n', layout)).refusal).toContain('some other file');
    expect((await read(text(HEADER), layout)).ids).toEqual([]);
  });

  test('may be a header alone', async () => {
    expect(await read(text(HEADER))).toMatchObject({
      ids: [],
      warnings: [expect.stringContaining('no rows')],
    });
  });

  test.each([
    ['nothing', '', 'is empty'],
    ['a cut header', HEADER.slice(0, 80), 'cut short'],
    ['no header', text(...ROWS), '--layout'],
    ['a row above the header', text(ROWS[0], HEADER, ROWS[1]), 'no line above its rows'],
    ['names without padding', text(NAMES.join(''), ...ROWS), 'is not a UUID'],
    ['names one space apart', text(NAMES.join(' '), ...ROWS), 'is not a UUID'],
    ['names between commas', text(NAMES.join(), ...ROWS), 'delimiter'],
    ['a name twice', text(`${HEADER} eventIdentifier`, ...ROWS), 'two columns'],
    ['a row that has moved', text(HEADER, ROWS[0], `   ${ROWS[1]}`, ROWS[2]), 'line 3: is not a UUID'],
    ['a cut identifier', text(HEADER, ROWS[0]) + ROWS[1].slice(0, 60), 'line 3: is not a UUID'],
    ['a few characters of a row', text(HEADER, ROWS[0]) + ROWS[1].slice(0, 5), 'line 3: is empty'],
    ['a cut after the fields that are read', text(HEADER, ROWS[0]) + ROWS[1].slice(0, 170), 'cut short'],
    ['a short row after padded ones', text(HEADER, `${ROWS[0]}  `, ROWS[1].slice(0, 170)), 'cut short'],
    [
      'a cut row that is not the shortest',
      text(HEADER, ROWS[0].slice(0, 160), ROWS[1]) + ROWS[2].slice(0, 170),
      'cut short',
    ],
    ['NULL for an event', text(HEADER, rowOf('NULL'.padEnd(36))), 'line 2: is empty'],
    ['a web page', '<html><body>Sign in</body></html>\n', 'is HTML'],
    ['two rows on a line', text(HEADER, ROWS[0] + ROWS[1]), 'line break is missing'],
    ['an event of two accounts', text(HEADER, ROWS[0], ROWS[2].replace(C, A)), 'another account'],
    [
      'a card number for an account',
      text(HEADER, ROWS[0].replace(ACCOUNT, '4111111111111111'.padEnd(36))),
      'is not a UUID',
    ],
    ['a wrong count', text(HEADER, ...ROWS, '(4 rows)'), 'is a count'],
    ['encryption', text('-----BEGIN PGP MESSAGE-----', '', 'abc'), 'is encrypted'],
  ])('is refused for %s', async (_, content, cause) => {
    const { refusal } = await read(content);
    expect(refusal).toContain(cause);
    expect(refusal).not.toMatch(/4111|Tire/);
  });
});

onBothDatabases('gdn notifications reconcile', (dialect) => {
  const s = useService({ dialect, sweeper: false, settings: { GDN_INBOX_API_KEY: 'key' } });
  const reconcile = (...args) => gdnOn(s, ['notifications', 'reconcile', ...args]);
  async function notify(ids) {
    const events = ids.map((eventIdentifier) => ({ eventIdentifier, eventType: 'transaction' }));
    const { status } = await post(
      new URL('/webhooks', s.url).href,
      JSON.stringify({ accounts: [{ accountIdentifier: ACCOUNT, events }] }),
      {
        headers: { 'Content-Type': 'application/json', 'x-api-key': 'key' },
      },
    );
    expect(status).toBe(200);
  }

  test('lists what never came, changes nothing, and outlives an erasure and pruning', async () => {
    await notify([A, B]);
    // Release 0.1 kept each as it was sent.
    for (const sent of [A.toUpperCase(), B.replace('b', 'B')])
      await runSql(
        s.databaseUrl,
        `update inbox set event_identifier = '${sent}' where event_identifier = '${sent.toLowerCase()}'`,
      );
    const state = () => Promise.all(['inbox', 'events', 'report_audit'].map((table) => s.rows(table)));
    const before = await state();
    const first = await reconcile(`${EXAMPLE}.txt`, '--format', 'raw-csv');
    expect(first).toMatchObject({
      code: 1,
      stdout: text(
        'line,event_identifier,event_type,event_date_time,account_identifier,transaction_identifier',
        `4,${C},transaction,2026-03-02 23:59:30.9000000,9e3f2c74-5d80-4a3b-bc62-704b1e9d3f25,74daf813-2e69-40b5-84f7-8a12d3e509c1`,
      ),
      stderr: expect.stringContaining('3 events: 2 received, 1 missing.'),
    });
    expect(await state()).toEqual(before);

    const { reference } = await s.account({ status: 'closed' });
    const erased = await gdnOn(
      s,
      `accounts erase ${reference} --note Asked --green-dot-identifiers ${ACCOUNT}`,
    );
    expect(erased.stdout + erased.stderr).toContain('2 notifications stripped');
    await notify([randomUUID()]);
    // Ages count from when a node last ran, which its next heartbeat records.
    s.clock.advance(2 * 86_400_000);
    await eventually(async () =>
      expect((await gdnOn(s, 'prune --older-than 1d --include-unsent')).stdout).toMatch(/[23] notifications/),
    );
    expect(await reconcile(`${EXAMPLE}.txt`, '--layout', `${EXAMPLE}.json`, '--format', 'raw-csv')).toEqual(
      first,
    );

    await notify([C]);
    expect(await reconcile(`${EXAMPLE}.txt`)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('3 received, 0 missing'),
    });
  });

  test('compares a file of many pages', async () => {
    const ids = times(900, () => randomUUID());
    await notify(ids.filter((_, at) => at % 3 === 0));
    const { stdout } = await reconcile(
      newFile(text(HEADER, ...ids.map((id) => rowOf(id.toUpperCase())))),
      '--format',
      'json',
    );
    const { summary, missing } = JSON.parse(stdout);
    expect(summary).toMatchObject({ event_count: 900, received_count: 300, missing_count: 600 });
    expect(missing.map((each) => each.event_identifier.toLowerCase())).toEqual(
      ids.filter((_, at) => at % 3 > 0),
    );
  });
});
