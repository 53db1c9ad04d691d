// All that a partner's core needs: it answers one question, takes postings, and exports each day's.
//   GDN_WEBHOOK_SECRET=whsec_… node examples/core.js core.db     serves both handlers at one URL
//   node examples/core.js core.db 2026-03-02 > postings.csv      exports a date, for gdn core reconcile
const Sqlite = require('better-sqlite3');
const express = require('express');
const { Webhook } = require('standardwebhooks');

const [file, date] = process.argv.slice(2);
const core = new Sqlite(file);
core.exec(`pragma journal_mode = WAL; pragma synchronous = FULL;
  create table if not exists accounts (account_reference text primary key, card text unique,
    customer_reference text, first_name text, last_name text, zip_code text, balance_cents integer);
  create table if not exists postings (posting_id text primary key, confirmation_id text,
    account_reference text, cents integer, source_reference text, date text);
  insert or ignore into accounts values ('A-1001', '4510620000000011', 'C-1001', 'Ada', 'Example', '02134', 0)`);

// 1. The question. A deposit by barcode has no card number, and names the account instead.
function answer({ account_number: card, account_reference: reference }) {
  const found = core
    .prepare(`select * from accounts where ${card ? 'card' : 'account_reference'} = ?`)
    .get(card ?? reference);
  if (!found) return { approved: false, code: '20' };
  const { account_reference, customer_reference, first_name, last_name, zip_code, balance_cents } = found;
  const account = { account_reference, customer_reference, first_name, last_name, zip_code };
  return { approved: true, balance_cents, account };
}

// 2. The postings. The unique key is the whole rule, so repeats and order do not matter.
const post = core.transaction((deposit) => {
  const { posting, confirmation_id, account_reference: account, source_reference, posting_date } = deposit;
  const { changes: isNew } = core
    .prepare('insert or ignore into postings values (?, ?, ?, ?, ?, ?)')
    .run(posting.id, confirmation_id, account, posting.amount_cents, source_reference, posting_date);
  const move = 'update accounts set balance_cents = balance_cents + ? where account_reference = ?';
  if (isNew && core.prepare(move).run(posting.amount_cents, account).changes === 0)
    throw new Error(`No account ${account}`);
});

function serve() {
  const webhook = new Webhook(process.env.GDN_WEBHOOK_SECRET);
  const app = express().post('/', express.text({ type: '*/*' }), (request, response) => {
    let message;
    try {
      message = webhook.verify(request.body, request.headers);
    } catch {
      return response.sendStatus(401);
    }
    if (message.type === 'auth.requested') return response.json(answer(message));
    for (const { payload } of message.data)
      if (message.type.startsWith('transaction.') && payload.posting) post(payload);
    // Only now: if anything above throws, the event comes again.
    response.sendStatus(204);
  });
  const server = app.listen(process.env.PORT ?? 4000, '127.0.0.1', () =>
    console.log(`http://127.0.0.1:${server.address().port}/`),
  );
}

// 3. The daily export. Amounts are in dollars.
function exportDay() {
  console.log('posting_id,confirmation_id,account_reference,amount,source_reference');
  const rows = core.prepare(`select posting_id, confirmation_id, account_reference,
    printf('%.2f', cents / 100.0), coalesce(source_reference, '') from postings where date = ?`);
  for (const row of rows.raw().iterate(date))
    console.log(row.map((cell) => `"${cell.replaceAll('"', '""')}"`).join());
}

if (date) exportDay();
else serve();
