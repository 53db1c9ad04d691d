// A webhook receiver that credits each deposit exactly once, though events come twice and out of order.
//   GDN_WEBHOOK_SECRET=whsec_… node test/clients/receiver-of-0.2.js core.db
const Sqlite = require('better-sqlite3');
const express = require('express');
const { Webhook } = require('standardwebhooks');

const webhook = new Webhook(process.env.GDN_WEBHOOK_SECRET);
const core = new Sqlite(process.argv[2]);
core.exec(`
  pragma journal_mode = WAL;
  pragma synchronous = FULL;
  create table if not exists deposits (id text primary key, sequence integer, credited_cents integer);
  create table if not exists names (name text primary key, id text);
  create table if not exists recoveries (id text primary key, sequence integer);
  create table if not exists balances (account text primary key, cents integer)`);

// After the service is restored from a backup, finance may credit a deposit that we already have, under its
// commit's ConfirmationID or its source reference. Such a deposit has `origin` "finance", and counts from 1 again.
function identify({
  confirmation_id: id,
  origin,
  state,
  commit_confirmation_id,
  source_reference,
  account_reference,
}) {
  const names = [
    id,
    commit_confirmation_id,
    source_reference && `${account_reference} ${source_reference}`,
  ].filter(Boolean);
  const lookUp = core.prepare('select id from names where name = ?').pluck();
  const ours = (origin === 'finance' && names.map((name) => lookUp.get(name)).find(Boolean)) || id;
  if (state === 'committed' || state === 'reversed')
    for (const name of names) core.prepare('replace into names values (?, ?)').run(name, ours);
  return ours;
}

// Each event carries the deposit's whole state, also after a top-up or a partial reversal. So apply only one
// that is newer than what we have, and move the balance by the difference, in the same transaction.
const apply = core.transaction((deposit) => {
  const { confirmation_id, origin, sequence, state, amount_cents, account_reference } = deposit;
  const id = identify(deposit);
  const known = core.prepare('select * from deposits where id = ?').get(id) ?? {
    sequence: 0,
    credited_cents: 0,
  };
  if (origin === 'finance') {
    const last = core.prepare('select sequence from recoveries where id = ?').pluck().get(confirmation_id);
    if (sequence <= (last ?? 0)) return;
    core.prepare('replace into recoveries values (?, ?)').run(confirmation_id, sequence);
  } else if (sequence <= known.sequence) return;

  const credited = state === 'committed' ? amount_cents : 0;
  core
    .prepare('replace into deposits values (?, ?, ?)')
    .run(id, Math.max(sequence, known.sequence), credited);
  core
    .prepare('insert into balances values (?, ?) on conflict do update set cents = cents + excluded.cents')
    .run(account_reference, credited - known.credited_cents);
});

const app = express().post('/', express.text({ type: '*/*' }), (request, response) => {
  let event;
  try {
    event = webhook.verify(request.body, request.headers);
  } catch {
    return response.sendStatus(401);
  }
  for (const { type, payload } of event.data) if (type === 'transaction' && payload.sequence) apply(payload);
  // Only now: if anything above throws, the event comes again.
  response.sendStatus(204);
});

const server = app.listen(process.env.PORT ?? 4000, '127.0.0.1', () =>
  console.log(`http://127.0.0.1:${server.address().port}/`),
);
