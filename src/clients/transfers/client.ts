/** Green Dot's Transfer API: customers, their links, and transfers between links. */
import { createHash, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { z } from 'zod';
import { formatCents } from '../../ledger/money';
import {
  type CallOptions,
  Connection,
  type ConnectionOptions,
  type Exchange,
  path,
} from '../core/connection';
import { GreenDotError, OutcomeUnknown, Refused, unanswered } from '../core/errors';
import { Fields } from '../core/reading';
import { failureOf } from '../core/refusal';
import { checked } from '../core/writing';
import {
  customerOf,
  linkOf,
  objectionIn,
  type Transfer,
  type TransferCustomer,
  type TransferLink,
  transferOf,
} from './answers';
import { TransferMismatch, TransferUnknown } from './errors';
import { isDuplicate, isNotFound, isParty, linkRoute, PAGE_CAP, pageQuery, TRANSFER_LIST } from './inferred';
import {
  CONFIRMATION,
  DEPOSITS,
  END_USER,
  identifier,
  NEW_CUSTOMER,
  NEW_LINK,
  NEW_TRANSFER,
  type NewCustomer,
  type NewLink,
  type NewTransfer,
  onWire,
  OPTIONS,
  PERIOD,
  type TransferConfirmation,
} from './requests';

const MAX_POSTS = 3;

export type TransferClientOptions = ConnectionOptions & z.input<typeof OPTIONS>;

export interface TransferCallOptions extends CallOptions {
  /** In place of the client's. */
  endUser?: z.input<typeof END_USER> | undefined;
}

const customerPath = (id: string) => path`/customers/${checked(identifier, id, 'The customer id')}`;

/**
 * A transfer that was found counts as ours only if it shows our amount. How a look-up names the parties is inferred,
 * so they can leave it in doubt, but never make a refusal of a transfer that may be ours.
 */
function ours(found: Transfer, asked: NewTransfer, wasTaken: boolean): Transfer {
  const { transferId } = asked;
  const { amountCents, currency, sourceId, destinationId } = found;
  const source = isParty(asked.sourceUri, sourceId);
  const destination = isParty(asked.destinationUri, destinationId);
  const differs = {
    amount: amountCents !== null && amountCents !== asked.amountCents,
    currency: currency !== null && currency.toUpperCase() !== 'USD',
    source: source === false,
    destination: destination === false,
  };
  const differences = Object.entries(differs).flatMap(([name, isOther]) => (isOther ? [name] : []));
  if (differs.amount || differs.currency) throw new TransferMismatch(transferId, differences);
  // Two names that we do not know are only Green Dot's own. One that we know makes the other count.
  const isInDoubt = wasTaken ? !source || !destination : differs.source !== differs.destination;
  if (amountCents === null || isInDoubt)
    throw new TransferUnknown(transferId, {
      message: `A transfer has this id, but Green Dot ${
        differences.length > 0
          ? `names another ${differences.join(' and ')}`
          : 'does not show its amount and parties'
      }`,
      status: 200,
    });
  return found;
}

export class TransferClient {
  readonly #connection: Connection;
  readonly #options: z.output<typeof OPTIONS>;

  constructor(options: TransferClientOptions) {
    this.#options = checked(OPTIONS, options, 'The options');
    this.#connection = new Connection(options);
  }

  async createCustomer(given: NewCustomer, call: TransferCallOptions = {}): Promise<TransferCustomer> {
    const { customerId, ...fields } = checked(NEW_CUSTOMER, given);
    return customerOf(
      await this.#call(
        'the new customer',
        customerId ? customerPath(customerId) : '/customers',
        call,
        onWire(fields),
      ),
    );
  }

  async getCustomer(customerId: string, call: TransferCallOptions = {}): Promise<TransferCustomer> {
    return customerOf(await this.#call('the look-up', customerPath(customerId), call));
  }

  async createLink(
    customerId: string,
    given: NewLink,
    call: TransferCallOptions = {},
  ): Promise<TransferLink> {
    const { type, ...fields } = checked(NEW_LINK, given);
    const body = onWire(fields, type === 'cash' ? 'ssn' : undefined);
    return linkOf(await this.#call('the new link', customerPath(customerId) + linkRoute(type), call, body));
  }

  /** An account at Green Dot Bank needs no link made. */
  accountUri(customerUri: string, accountId: string): string {
    const customer = checked(identifier, customerUri, 'The customer URI').replace(/\/$/, '');
    return customer + path`/links/gdaccounts/${checked(identifier, accountId, 'The account id')}`;
  }

  async verifyAchLink(
    customerId: string,
    linkId: string,
    depositsCents: [number, number],
    call: TransferCallOptions = {},
  ): Promise<TransferLink> {
    const [firstdeposit, seconddeposit] = checked(DEPOSITS, depositsCents, 'The deposits');
    const route =
      customerPath(customerId) + path`/links/type/ach/${checked(identifier, linkId, 'The link id')}/verify`;
    return linkOf(await this.#call('the verification', route, call, { firstdeposit, seconddeposit }));
  }

  async *listLinks(customerId: string, call: TransferCallOptions = {}): AsyncGenerator<TransferLink> {
    for await (const fields of this.#pages(`${customerPath(customerId)}/links`, 'links', 'linkid', call))
      yield linkOf(fields);
  }

  /** Safe to repeat with the same `transferId`. See `status`: a transfer can exist and have failed. */
  async createTransfer(
    given: NewTransfer,
    call: TransferCallOptions = {},
  ): Promise<Transfer & { transferId: string }> {
    const { transferId, amountCents, options, retailer, ...rest } = checked(NEW_TRANSFER, given);
    const body = {
      transferobjects: { sourceuri: rest.sourceUri, destinationuri: rest.destinationUri },
      transaction: {
        amount: formatCents(amountCents),
        currency: 'USD',
        description: rest.description,
        transactiondate: rest.transactionDate ?? new Date().toISOString(),
      },
      options: options && Object.entries(options).map(([key, value]) => ({ key, value })),
      retailer: retailer && onWire(retailer),
    };
    let doubt: OutcomeUnknown | Refused | undefined;
    let wasFree = false;
    for (let posts = 1; ; posts++) {
      let refusal: Refused | undefined;
      try {
        const made = transferOf(await this.#call('the transfer', path`/transfers/${transferId}`, call, body));
        if (made.transferId?.toLowerCase() !== transferId.toLowerCase())
          throw new OutcomeUnknown("Green Dot's answer does not name this transfer", 200);
        // A repeat may be answered with what the id already stood for, so it is read back unless the id was free.
        if (!doubt || wasFree) {
          if (made.amountCents !== null && made.amountCents !== amountCents)
            throw new TransferMismatch(transferId, ['amount']);
          return { ...made, transferId, amountCents };
        }
      } catch (error) {
        if (error instanceof TransferMismatch || !(error instanceof GreenDotError)) throw error;
        if (error instanceof OutcomeUnknown || (error instanceof Refused && isDuplicate(error)))
          doubt ??= error;
        else if (!doubt) throw error;
        // The refusal of a repeat says nothing of the first request, which may still be on its way.
        else if (error instanceof Refused) refusal = error;
      }
      const wasTaken = doubt instanceof Refused;
      const found = await this.findTransfer(transferId, call).catch(unanswered);
      if (found) return { ...ours(found, { ...rest, transferId, amountCents }, wasTaken), transferId };
      wasFree ||= found === null && !wasTaken;
      const { signal } = call;
      if (posts === MAX_POSTS || refusal || signal?.aborted)
        throw new TransferUnknown(transferId, {
          message: `The transfer could not be read back. ${doubt.message}${refusal ? `. The repeat was refused: ${refusal.message}` : ''}`,
          status: doubt.status,
        });
      await sleep(this.#options.retryDelayMs * posts, null, { signal }).catch(() => null);
    }
  }

  async getTransfer(transferId: string, call: TransferCallOptions = {}): Promise<Transfer> {
    const id = checked(identifier, transferId, 'The transfer id');
    const found = transferOf(await this.#call('the look-up', path`/transfers/${id}`, call));
    return { ...found, transferId: found.transferId ?? id };
  }

  /** Null if Green Dot itself says that it has no such transfer. A request that is still on its way may yet make one. */
  async findTransfer(transferId: string, call: TransferCallOptions = {}): Promise<Transfer | null> {
    return this.getTransfer(transferId, call).catch((error: unknown) => {
      if (error instanceof Refused && isNotFound(error)) return null;
      throw error;
    });
  }

  async getTransferByRequestId(requestId: string, call: TransferCallOptions = {}): Promise<Transfer> {
    return transferOf(
      await this.#call(
        'the look-up',
        path`/transfers/byreference/${checked(identifier, requestId, 'The request id')}`,
        call,
      ),
    );
  }

  async *listTransfers(
    customerId: string,
    period?: { from: string; to: string },
    call: TransferCallOptions = {},
  ): AsyncGenerator<Transfer> {
    const days = checked(PERIOD, period, 'The period');
    const route = `/transfers${customerPath(customerId)}${days ? path`/startdate/${days.from}/enddate/${days.to}` : ''}`;
    for await (const fields of this.#pages(route, TRANSFER_LIST, 'transferid', call))
      yield transferOf(fields);
  }

  /** Says that a store paid the cash out. After a lost answer it reads the transfer, and does not confirm again. */
  async confirmTransfer(
    transferId: string,
    given: TransferConfirmation,
    call: TransferCallOptions = {},
  ): Promise<Transfer> {
    const id = checked(identifier, transferId, 'The transfer id');
    const { claimCode, amountCents, storeNumber, recipient } = checked(CONFIRMATION, given);
    const body = {
      transaction: {
        claimcode: claimCode,
        amount: formatCents(amountCents),
        status: 'Completed',
        storenumber: storeNumber,
        inquirytype: 'Commit',
      },
      recipient: recipient && onWire(recipient),
    };
    // Read back, a pick-up that another store had already confirmed would look like this one's.
    const wasPending = (await this.getTransfer(id, call).catch(unanswered))?.status === 'Pending';
    try {
      return transferOf(await this.#call('the confirmation', path`/transfers/confirm/${id}`, call, body));
    } catch (error) {
      if (!(error instanceof OutcomeUnknown)) throw error;
      const found = await this.getTransfer(id, call).catch(unanswered);
      if (
        wasPending &&
        found?.status === 'Completed' &&
        found.amountCents === amountCents &&
        (found.claimCode ?? claimCode) === claimCode
      )
        return found;
      throw new TransferUnknown(id, error);
    }
  }

  /** Gives each item once, and throws rather than end a list that may be short. */
  async *#pages(route: string, list: string, key: string, call: TransferCallOptions): AsyncGenerator<Fields> {
    const seen = new Set<string>();
    for (let page = 0, offset = 0; page < this.#options.maxPages; page++) {
      const reply = await this.#call('the list', route + pageQuery(offset), call);
      const items = reply.get('transaction') ? [reply] : reply.list(list);
      const before = seen.size;
      for (const [index, item] of items.entries()) {
        const id = item.text(key) ?? `${index} ${JSON.stringify(item.raw)}`;
        if (!seen.has(id)) yield item;
        seen.add(id);
      }
      offset += items.length;
      const paging = reply.object('metadata').object('resultset');
      const count = paging.integer('count');
      if (page > 0 && items.length > 0 && seen.size === before)
        throw new OutcomeUnknown(
          `The list may be cut after ${offset - items.length} items: Green Dot repeated a page`,
          200,
        );
      if (
        items.length === 0 &&
        count === null &&
        reply.get(list) === undefined &&
        reply.get('responsecode') === undefined
      )
        throw new OutcomeUnknown("Green Dot's answer has no list", 200);
      // After a full page, only the next shows that there is no more: a count may be that page's own.
      const isFull = items.length > 0 && [PAGE_CAP, paging.integer('limit')].includes(items.length);
      if (offset >= (count ?? 0) && !isFull) return;
      if (items.length === 0)
        throw new OutcomeUnknown('The list is incomplete: it ends before its count', 200);
    }
    throw new OutcomeUnknown(`The list is incomplete: it has more than ${this.#options.maxPages} pages`, 200);
  }

  async #call(name: string, route: string, call: TransferCallOptions, body?: object): Promise<Fields> {
    const { userName, password, passwordForm, partnerIdentifier } = this.#options;
    const endUser = call.endUser ? checked(END_USER, call.endUser, 'endUser') : this.#options.endUser;
    const isPlain = passwordForm === 'plain';
    const sent = isPlain ? password : createHash('sha1').update(password).digest('base64');
    const headers = {
      authorization: `Basic ${Buffer.from(`${userName}:${sent}`).toString('base64')}`,
      requestid: randomUUID(),
      partneridentifier: partnerIdentifier,
      endusersecurityid: endUser.securityId,
      enduserip: endUser.ip,
      'x-gdc-authentication-method': isPlain ? '1' : undefined,
      'x-gdc-client-type': isPlain ? '1' : undefined,
    };
    const exchange: Exchange = {
      name,
      method: body ? 'POST' : 'GET',
      path: route,
      headers,
      body,
      signal: call.signal,
    };
    const { status, body: answer } = await this.#connection.send(exchange);
    const reply = new Fields(answer);
    const objection = objectionIn(reply);
    if (objection || status < 200 || status >= 300)
      throw failureOf(exchange, {
        status,
        ...objection,
        isOwn: objection !== null,
        secrets: [password, sent],
      });
    if (Object.keys(reply.raw).length === 0)
      throw new OutcomeUnknown(`Green Dot's answer to ${name} is not a JSON object`, status);
    return reply;
  }
}
