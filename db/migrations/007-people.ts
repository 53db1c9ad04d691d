/** Users, tokens, sessions and approvals, and the audit's columns for them. */
import type { Knex } from 'knex';
import { spellingFor } from './spelling';

export async function up(knex: Knex): Promise<void> {
  const { int, key, serial, strict, time, postgres } = spellingFor(knex);
  const statements = [
    // One who signs in through the partner's own provider has no password here.
    `create table users (
      name ${key} not null primary key,
      role text not null,
      status text not null check (status in ('active', 'disabled')),
      password_hash text,
      subject ${key} unique,
      created_at ${int} not null,
      signed_in_at ${int}
    ) ${strict}`,
    `create table tokens (
      name ${key} not null primary key,
      token_hash ${key} not null unique,
      permissions text not null,
      created_at ${int} not null,
      created_by text not null,
      used_at ${int},
      revoked_at ${int}
    ) ${strict}`,
    `create table sessions (
      session_hash ${key} not null primary key,
      holder ${key} not null,
      expires_at ${int} not null
    ) ${strict}`,
    'create index sessions_by_holder on sessions (holder)',
    'create index sessions_by_expiry on sessions (expires_at)',

    `create table approvals (
      id ${serial},
      status text not null check (status in ('pending', 'approved', 'rejected')),
      action text not null,
      command text not null,
      request_key ${key} not null,
      amount_cents ${int} not null,
      account_reference ${key},
      requested_by text not null,
      requester text not null,
      requested_at ${int} not null,
      expires_at ${int} not null,
      decided_by text,
      decided_at ${int},
      note text
    ) ${strict}`,
    `create index approvals_pending on approvals (request_key) where status = 'pending'`,
    'create index approvals_by_subject on approvals (request_key)',
    `alter table ledger_settings add column approval_above_cents ${int}`,

    ...['approved_by', 'principal', 'claimed_actor'].map(
      (column) => `alter table audit add column ${column} text`,
    ),
    ...(postgres ? [] : ['drop view report_audit']),
    `create ${postgres ? 'or replace' : ''} view report_audit as
      select id, ${time('at')} as changed_at, actor, action, subject, detail,
        before_values as "before", after_values as "after", account_reference, approved_by, principal, claimed_actor from audit`,
  ];
  for (const statement of statements) await knex.raw(statement);
}
