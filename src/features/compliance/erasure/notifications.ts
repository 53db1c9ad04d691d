/**
 * Notifications about erased accounts. Green Dot adds fields without notice, so no list of the personal ones
 * could be trusted: only what names the event is kept.
 */
import { UUID, type Vault } from '../../../platform/keys/vault';
import type { Transaction } from '../../../store/database';
import { giveWay, yieldingToCalls } from '../../../store/give-way';
import type { KeyedStore } from '../../../store/keyed-store';
import { addErasedKeys, erasedKeysAmong, replaceBody, storedNotifications } from './queries';

type GreenDotEvent = Record<string, unknown> & { eventIdentifier: string; eventType: string };

interface Envelope {
  data: [{ payload: GreenDotEvent }];
}

function identifierOf({ accountIdentifier: value }: GreenDotEvent): string {
  return typeof value === 'string' || typeof value === 'number' ? String(value).trim() : '';
}

function keyOf(vault: Vault, identifier: string): string {
  const text = UUID.test(identifier) ? identifier.toLowerCase() : identifier;
  return vault.derive('token', `account identifier:${text}`).toString('base64url', 0, 18);
}

/** Makes an erasure and the storing of a notification take turns. Keys share 64 locks, since one body can have thousands. */
const locksOf = (keys: string[]) => [...new Set(keys.map((key) => `notified:${key.charAt(0)}`))];

function stripped(event: GreenDotEvent): GreenDotEvent {
  const { eventIdentifier, eventType, eventDateTime } = event;
  return {
    // Any other form may be a card number.
    ...(UUID.test(identifierOf(event)) && { accountIdentifier: event.accountIdentifier }),
    eventIdentifier,
    eventType,
    ...(typeof eventDateTime === 'string' && { eventDateTime }),
    erased: true,
  };
}

/** Later notifications with these identifiers are stripped as they come. Returns how many of them are new. */
export async function noteErased(
  transaction: Transaction,
  vault: Vault,
  identifiers: string[],
): Promise<number> {
  const keys = [...new Set(identifiers.map((identifier) => keyOf(vault, identifier)))];
  await transaction.lock(locksOf(keys));
  return addErasedKeys(transaction.knex, keys);
}

/** The events as they may be stored. */
export async function withoutErased(
  transaction: Transaction,
  vault: Vault,
  events: GreenDotEvent[],
): Promise<GreenDotEvent[]> {
  const keys = events.map((event) => keyOf(vault, identifierOf(event)));
  await transaction.lock(locksOf(keys));
  const erased = await erasedKeysAmong(transaction.knex, keys);
  return events.map((event, index) => (erased.has(keys[index] ?? '') ? stripped(event) : event));
}

/** Strips the stored notifications of erased accounts, and those that name a number with one of `hashes`. Returns how many. */
export async function eraseNotifications({ database, vault }: KeyedStore, hashes: string[]): Promise<number> {
  let total = 0;
  for await (const page of yieldingToCalls(database, storedNotifications(database.knex))) {
    const rows = page.map(({ id, body }) => {
      const envelope = JSON.parse(vault.open(body)) as Envelope;
      const identifier = identifierOf(envelope.data[0].payload);
      return { id, envelope, identifier, key: keyOf(vault, identifier) };
    });
    const erased = await erasedKeysAmong(
      database.knex,
      rows.map(({ key }) => key),
    );
    const found = rows.flatMap(({ id, envelope, identifier, key }) => {
      if (!erased.has(key) && !hashes.includes(vault.hashNumber(identifier))) return [];
      const [item] = envelope.data;
      const body = JSON.stringify({ ...envelope, data: [{ ...item, payload: stripped(item.payload) }] });
      return body === JSON.stringify(envelope) ? [] : [{ id, identifier, body }];
    });
    if (found.length === 0) continue;
    await database.write(async (transaction) => {
      // An account's number that is a UUID is no card, and may be remembered.
      const uuids = found.map(({ identifier }) => identifier).filter((identifier) => UUID.test(identifier));
      await noteErased(transaction, vault, uuids);
      for (const { id, body } of found) await replaceBody(transaction.knex, id, vault.seal(body));
    });
    total += found.length;
    await giveWay(database);
  }
  return total;
}
