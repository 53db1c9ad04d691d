/** Gets a barcode from Green Dot. The request is on record first, so that a repeat can find out what became of it. */
import { type Barcode, GreenDotError, type NewBarcode, OutcomeUnknown, Refused } from '../../clients';
import { formsOf } from '../../clients/barcodes/inferred';
import { newConfirmationId } from '../../green-dot/protocol/confirmation-id';
import { MINUTE_MS } from '../../ledger/calendar';
import type { Act } from '../../ledger/decision';
import type { Account } from '../../ledger/model';
import { formatDollars } from '../../ledger/money';
import { InputError, NotFound } from '../../platform/errors';
import { InvalidFields } from '../../platform/invalid-fields';
import { last4, type Vault } from '../../platform/keys/vault';
import { auditedWrite } from '../../store/audited-write';
import type { KeyedStore } from '../../store/keyed-store';
import { type Allowance, allowanceOf } from '../accounts/allowance/allowance';
import { describeMost } from '../accounts/allowance/describe';
import { openCustomer } from '../accounts/customer';
import { lockedAccount } from '../accounts/locked-account';
import type { BarcodeIssuer } from './issuer';
import {
  type BarcodeRow,
  barcodeWith,
  deleteUnissued,
  insertAlias,
  insertBarcode,
  insertKeys,
  updateBarcode,
} from './queries';
import { announcing, issuedBarcode, viewOf } from './view';

/** Longer than a look-up, a request and another look-up can take. */
const ASKING_MS = MINUTE_MS;

export interface BarcodeRequest {
  account_reference: string;
  idempotency_key: string;
  retailer_key: number;
  amount_cents?: number | undefined;
  ip?: string | undefined;
}

export class StillAsking extends InputError {
  override readonly answer = { status: 409, code: 'in_progress' };

  constructor() {
    super('A request with this key is still waiting for Green Dot. Send it again shortly');
  }
}

/**
 * We keep no card number to give Green Dot, so it gets names of our making. It sends the recipient's back as the
 * target of the Auth, so that one ends as the account's number does.
 */
function namesOf(vault: Vault, account: Account) {
  const letters = [...vault.derive('token', `barcodes:${account.reference}`).subarray(0, 24)].map(
    (byte) => 65 + (byte % 26),
  );
  const sender = String.fromCharCode(...letters);
  return { sender, recipient: sender + account.last4.replace(/[^\dA-Za-z]/g, '') };
}

function checkAllowance(allowance: Allowance, cents: number | undefined): void {
  const { max_deposit_cents: most, min_cents: least } = allowance;
  if (most === 0 || (cents ?? 0) > (most ?? Infinity))
    throw new InputError(
      `The till would decline it. What the account may deposit now: ${describeMost(allowance)}`,
    );
  if (cents !== undefined && cents < (least ?? 0))
    throw new InputError(
      `The till would decline it. The least for one deposit is ${formatDollars(least ?? 0)}`,
    );
}

function claim({ database, vault }: KeyedStore, request: BarcodeRequest, allowance: Allowance, at: number) {
  const { account_reference, retailer_key, amount_cents = null } = request;
  const idempotency_key = vault.idempotencyKey(request.idempotency_key);
  return database.write(async (transaction) => {
    const { knex } = transaction;
    await transaction.lock([`barcode:${idempotency_key}`]);
    const account = await lockedAccount(transaction, account_reference);
    const earlier = await barcodeWith(knex, { idempotency_key });
    const asked = { account_reference, retailer_key, amount_cents };
    if (
      earlier &&
      Object.entries(asked).some(([field, value]) => earlier[field as keyof BarcodeRow] !== value)
    )
      throw new InvalidFields([
        { field: 'idempotency_key', problem: 'was already used for another barcode' },
      ]);
    if (earlier?.expires_at != null) return { id: earlier.id, account, earlier };
    if (earlier?.asked_at != null && Math.abs(at - earlier.asked_at) < ASKING_MS) throw new StillAsking();
    checkAllowance(allowance, request.amount_cents);
    if (account.erasedAt !== null) throw new InputError('The account is erased');

    const id = earlier?.id ?? `BC${newConfirmationId(at)}`;
    if (earlier) await updateBarcode(knex, id, { asked_at: at });
    else await insertBarcode(knex, { id, idempotency_key, ...asked, created_at: at, asked_at: at });
    const number_hash = vault.hashNumber(namesOf(vault, account).recipient);
    await insertAlias(knex, { number_hash, program_number: account.programNumber, account_reference });
    return { id, account, earlier };
  });
}

function orderOf(vault: Vault, id: string, account: Account, request: BarcodeRequest): NewBarcode {
  const {
    first_name: firstName,
    last_name: lastName,
    zip_code: zipCode,
    phone,
  } = openCustomer(vault, account.customer);
  const { sender, recipient } = namesOf(vault, account);
  const person = { firstName, lastName, zipCode, phone };
  return {
    reference: id,
    retailerKey: request.retailer_key,
    amountCents: request.amount_cents,
    ip: request.ip,
    sender: { customerReference: sender, ...person },
    recipient: { customerReference: recipient, ...person },
  };
}

function keep({ database, vault }: KeyedStore, id: string, { number }: Barcode, expiresAt: number, act: Act) {
  return auditedWrite(database, act, async (transaction, record) => {
    const { knex } = transaction;
    const reference = (await barcodeWith(knex, { id }))?.account_reference ?? '';
    const account = await lockedAccount(transaction, reference);
    const row = await barcodeWith(knex, { id });
    if (row?.expires_at !== null) return;
    if (account.erasedAt !== null) throw new InputError('The account is erased');
    const issued = {
      sealed_number: vault.seal(number),
      last4: last4(number),
      expires_at: expiresAt,
      due_at: expiresAt,
    };
    await updateBarcode(knex, id, { ...issued, asked_at: null });
    await insertKeys(knex, id, [id, ...formsOf(number).map((form) => vault.hashNumber(form))]);
    await transaction.save(announcing([row], 'issued', act.at));
    const detail = { retailer_key: row.retailer_key, amount_cents: row.amount_cents, last4: issued.last4 };
    record({
      action: 'barcode.issue',
      subject: id,
      accountReference: reference,
      detail,
      before: null,
      after: { status: 'issued' },
    });
  });
}

export async function issueBarcode(
  store: KeyedStore,
  issuer: BarcodeIssuer,
  request: BarcodeRequest,
  act: () => Act,
) {
  const { database, vault } = store;
  const { at } = act();
  const allowance = await allowanceOf(database, request.account_reference, at);
  if (!allowance) throw new NotFound('There is no such account');
  const { id, account, earlier } = await claim(store, request, allowance, at);
  const isNew = earlier?.expires_at == null;
  if (isNew) {
    let mayExist = earlier !== undefined;
    try {
      const [client, order] = [await issuer.client(), orderOf(vault, id, account, request)];
      const found = earlier ? await client.findCreated(namesOf(vault, account).sender, id) : null;
      mayExist = false;
      const madeAt = found && earlier ? earlier.created_at : at;
      await keep(
        store,
        id,
        found ?? (await client.createBarcode(order)),
        madeAt + issuer.lifetimeMs(),
        act(),
      );
    } catch (error) {
      // Where Green Dot certainly made none, the key is free again, and its next try has a new reference.
      const isSettled = !mayExist && error instanceof GreenDotError && error.outcome !== 'unknown';
      await database.write(({ knex }) =>
        isSettled ? deleteUnissued(knex, id) : updateBarcode(knex, id, { asked_at: null }),
      );
      throw mayExist && error instanceof Refused
        ? new OutcomeUnknown(`An earlier try may have made it. ${error.message}`)
        : error;
    }
  }
  return {
    barcode: { ...viewOf(await issuedBarcode(database, id), act().at, vault), allowance },
    added: isNew,
  };
}
