// Finance's side of a running service: files, exceptions and the proof.
import { randomUUID } from 'node:crypto';
import { reconcile } from '../../src/features/settlement/reconcile';
import { Calendar } from '../../src/ledger/calendar';
import { newFile } from './environment';

export const calendar = new Calendar('America/Los_Angeles', 24 * 60);
export const SILENT = { progress: () => undefined, remark: () => undefined };

/** A row is `[deposit, dollars]`. The deposit is an Auth's reply, or `{ id, source }`. */
export function settlementFile(rows) {
  const line = ([deposit, dollars]) => [deposit.ConfirmationID ?? deposit.id, deposit.source, dollars].join();
  return newFile(`confirmation_id,source_reference,amount\n${rows.map(line).join('\n')}`);
}

export function financeOf(s) {
  const report = async (path) => (await s.api('GET', `/v1/reports/${path}`)).body.data;
  const show = async ({ id }) => (await s.api('GET', `/v1/exceptions/${id}`)).body;
  const post = async (path, body) => (await s.api('POST', path, { note: 'Checked', ...body })).body;
  const resolve = ({ id }, resolution, more = {}) =>
    post(`/v1/exceptions/${id}/resolution`, { resolution, ...more });
  return {
    report,
    show,
    resolve,
    today: () => calendar.businessDate(s.clock()),
    reopen: ({ id }, more = {}) => post(`/v1/exceptions/${id}/reopen`, more),
    open: () => report('exceptions?status=open'),
    offers: async (exception) =>
      (await show(exception)).resolutions.map((each) => `${each.resolution} ${each.amount_cents}`),
    proof: async () => Object.fromEntries((await report('proof')).map((row) => [row.line, row.amount_cents])),
    differences: async () =>
      (await report('differences')).map((row) => `${row.status} ${row.difference_cents}`).sort(),
    receivable: async () =>
      (await report('trial-balance')).find((row) => row.ledger_account === 'green_dot_receivable')
        ?.balance_cents ?? 0,
    posted: async (reference = 'sandbox-active') => (await s.balance({ reference })).posted_cents,

    async paid(Amount = '20', fields = {}, card = undefined) {
      const auth = await s.auth(card, { Amount, ...fields });
      await s.commit(auth);
      return auth;
    },
    sweep: (cents, reference = 'sandbox-active') =>
      s.api(
        'POST',
        `/v1/accounts/${reference}/adjustments`,
        { amount_cents: -cents, reason: 'Sweep' },
        { 'Idempotency-Key': randomUUID() },
      ),
    async takeAdvice(exception, more = {}) {
      const [{ resolution, amount_cents, from_core }] = (await show(exception)).resolutions;
      return resolve(exception, resolution, { amount_cents, from_core, ...more });
    },

    /** The summary, with `findings` as "kind difference". */
    settle(rows, { date = undefined, ...options } = {}) {
      const parts = { store: s, calendar, act: () => ({ at: s.clock(), actor: 'test' }), observer: SILENT };
      return reconcile(
        parts,
        settlementFile(rows),
        { from: date, to: date, ...options },
        async (summary, sheet) => {
          const findings = [];
          for await (const page of sheet.pages)
            findings.push(...page.map((row) => `${row.kind} ${row.difference_cents}`));
          return { ...summary, findings };
        },
      );
    },
  };
}
