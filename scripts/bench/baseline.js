// The two builds that the service is measured against, each express with node-soap as they come:
//   node baseline.js noop            a handler that does nothing
//   node baseline.js plain FILE      one durable knex transaction for each call
const { randomUUID } = require('node:crypto');
const express = require('express');
const knex = require('knex');
const soap = require('soap');

const { loadAccountNumber } = require('../../dist/src/simulator/load/scenario');

const WSDL = require('node:fs').readFileSync(`${__dirname}/../../wsdl/gdn-partner-api.wsdl`, 'utf8');
const [kind, filename] = process.argv.slice(2);

const answer = (name, request, fields) => ({
  [`${name}Result`]: { RequestID: request.RequestID, ResponseCode: '00', ...fields },
});

const noop = () => ({
  Auth: ({ request }) => answer('Auth', request, { ConfirmationID: 'C' }),
  AuthCommit: ({ request }) => answer('AuthCommit', request, { ConfirmationID: 'C' }),
});

async function plain() {
  const afterCreate = (connection, done) =>
    done(null, connection.exec('pragma journal_mode = WAL; pragma synchronous = FULL'));
  const db = knex({
    client: 'better-sqlite3',
    connection: { filename },
    useNullAsDefault: true,
    pool: { afterCreate },
  });
  await db.raw('create table accounts (number text primary key, balance integer not null default 0)');
  await db.raw(
    'create table holds (id text primary key, request_id text unique, account text, cents integer, state text)',
  );
  await db.raw('create table entries (hold text, account text, cents integer)');
  await db.raw('create table calls (request_id text primary key, hold text)');
  await db.batchInsert(
    'accounts',
    Array.from({ length: 10_000 }, (_, index) => ({ number: loadAccountNumber(index) })),
    500,
  );

  return {
    Auth: ({ request }) =>
      db.transaction(async (trx) => {
        const earlier = await trx('holds').where({ request_id: request.RequestID }).first();
        const account = await trx('accounts').where({ number: request.TargetAccount.AccountNumber }).first();
        const id = earlier?.id ?? randomUUID();
        await trx('holds').insert({
          id,
          request_id: request.RequestID,
          account: account.number,
          cents: Math.round(request.Amount * 100),
          state: 'held',
        });
        await trx('calls').insert({ request_id: request.RequestID, hold: id });
        return answer('Auth', request, { Balance: account.balance / 100, ConfirmationID: id });
      }),
    AuthCommit: ({ request }) =>
      db.transaction(async (trx) => {
        const { id, account, cents } = await trx('holds')
          .where({ id: request.OriginalConfirmationID })
          .first();
        await trx('holds').where({ id }).update({ state: 'committed' });
        await trx('entries').insert([
          { hold: id, account, cents },
          { hold: id, account: 'green_dot', cents: -cents },
        ]);
        const [{ balance }] = await trx('accounts')
          .where({ number: account })
          .increment('balance', cents)
          .returning('balance');
        await trx('calls').insert({ request_id: request.RequestID, hold: id });
        return answer('AuthCommit', request, { Balance: balance / 100, ConfirmationID: randomUUID() });
      }),
  };
}

Promise.resolve(kind === 'noop' ? noop() : plain()).then((port) => {
  const app = express();
  soap.listen(
    app,
    '/GDNPartnerAPI',
    { GDNPartnerAPI: { BasicHttpBinding_IGDNPartnerAPI: port } },
    WSDL,
    () => {
      const server = app.listen(0, '127.0.0.1', () =>
        console.log(`http://127.0.0.1:${server.address().port}/GDNPartnerAPI`),
      );
    },
  );
});
