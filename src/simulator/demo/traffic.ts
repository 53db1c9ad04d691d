/** A month of made-up calls. The retailers and customers are invented. */
import { randomInt, randomUUID } from 'node:crypto';
import type { AccountFields } from '../../features/accounts/account-fields';
import { SANDBOX_PROGRAM } from '../../features/accounts/sandbox';
import { type Fields, ITEM } from '../../green-dot/protocol/contract';
import { Request } from '../../green-dot/soap/request';
import { toCommand } from '../../green-dot/soap/to-command';
import { HOUR_MS, type Instant, MINUTE_MS } from '../../ledger/calendar';
import type { Call } from '../../ledger/model';
import { formatCents } from '../../ledger/money';
import type { KeyedStore } from '../../store/keyed-store';

const RETAILERS = [
  'Corner Market',
  'Corner Market',
  'Main Street Pharmacy',
  'Main Street Pharmacy',
  'Valu Superstore',
  'Valu Superstore',
  'Valu Superstore',
  'QuickStop Fuel',
  'Dollar Depot',
];
const ACCOUNTS = 150;

export const DEMO_ACCOUNTS = Array.from({ length: ACCOUNTS }, (_, index) => {
  const number = String(index + 1).padStart(4, '0');
  return {
    account_reference: `demo-${number}`,
    account_number: `999911000000${String(1000 + ((index * 613) % 9000))}`,
    program_number: SANDBOX_PROGRAM,
    customer_reference: `customer-${number}`,
    first_name: 'Demo',
    last_name: `Customer ${number}`,
    zip_code: '94040',
    status: index % 50 === 49 ? 'closed' : 'active',
  } satisfies AccountFields;
});

export const sourceReference = () => `81${randomInt(1e6, 1e7)}${randomInt(1e6, 1e7)}`;

export type Ending = 'commit' | 'retry' | 'void' | 'reverse' | 'abandon' | 'late' | 'mismatch';

export function usualEnding(): Ending {
  const roll = randomInt(100);
  return roll < 88 ? 'commit' : roll < 92 ? 'retry' : roll < 96 ? 'void' : roll < 97 ? 'reverse' : 'abandon';
}

/** Retailers take $20 to $500, often less a fee. */
const usualAmount = () =>
  2000 + 2000 * Math.floor(24 * Math.random() ** 2.5) + ([0, 0, 1505, 1626][randomInt(4)] ?? 0);

export interface Plot {
  at: Instant;
  ending: Ending;
  account?: number;
  cents?: number;
  /** The number of a store. Without it, the customer goes to one of their usual two. */
  store?: number;
}

/** It has no ordinary traffic, which could take one of its days over the threshold. */
export const STRUCTURING_ACCOUNT = 100;

function usualAccount(): number {
  const account = randomInt(ACCOUNTS - 1);
  return account < STRUCTURING_ACCOUNT ? account : account + 1;
}

/** Plays one deposit through the real ledger, leaving out the calls that would come after `now`. */
export async function playDeposit(
  { writer, vault }: KeyedStore,
  now: Instant,
  {
    at,
    ending,
    account = usualAccount(),
    cents = usualAmount(),
    store = 100 + 2 * account + randomInt(2),
  }: Plot,
): Promise<void> {
  const common = {
    Amount: formatCents(cents),
    ProgramNumber: SANDBOX_PROGRAM,
    PaymentType: '1',
    SourceAccount: { AccountReferenceNumber: sourceReference() },
    TargetAccount: { AccountNumber: DEMO_ACCOUNTS[account]?.account_number },
  };
  const send = async (operation: Call['operation'], afterMs: number, fields: Fields = {}) => {
    if (at + afterMs > now) return null;
    const command = toCommand(
      operation,
      new Request({ ...common, RequestID: randomUUID(), ...fields }),
      at + afterMs,
      vault,
    );
    return {
      ...command,
      ...(await writer.submit(
        command.type === 'auth' ? { ...command, verdict: { approved: true } } : command,
      )),
    };
  };

  const auth = await send('Auth', 0);
  if (auth?.outcome !== 'approved' || ending === 'abandon') return;
  const voidAfter = (ms: number) => send('AuthVoid', ms, { OriginalRequestID: auth.requestId ?? '' });
  if (ending === 'void') return void (await voidAfter(2 * MINUTE_MS));

  const pairs = {
    RetailerName: RETAILERS[store % RETAILERS.length],
    StoreNumber: String(store),
  };
  const commit = {
    OriginalConfirmationID: auth.confirmationId ?? '',
    DictionaryEntry: {
      [ITEM]: Object.entries(pairs).map(([Key, Value]) => ({ Key, Value })),
    },
    ...(ending === 'mismatch' && { Amount: formatCents(cents + 495) }),
  };
  const commitMs = ending === 'late' ? 11 * HOUR_MS : randomInt(10 * MINUTE_MS, 50 * MINUTE_MS);
  await send('AuthCommit', commitMs, commit);
  if (ending === 'retry') await send('AuthCommit', commitMs + 3 * MINUTE_MS, commit);
  if (ending === 'reverse') await voidAfter(commitMs + 4 * MINUTE_MS);
}
