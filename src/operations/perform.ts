/** The one way by which the API, the console, the command line and the library change anything. */
import type { Act } from '../ledger/decision';
import { InputError } from '../platform/errors';
import { type Observer, placeOf } from '../platform/files/remarks';
import { InvalidFields, validated } from '../platform/invalid-fields';
import { withoutNumbers } from '../platform/keys/redact';
import { plainText } from '../platform/schemas';
import { calendarOf, settingsInForce } from '../store/ledger-settings';
import { Forbidden, type Ledger, type Watching } from './action';
import { AwaitingApproval, dropRequest, type Movement, requestApproval, requestUnderKey } from './approvals';
import type { Operation } from './declare';
import { opensToReading, type Permission, type Principal } from './principal';
import { carriedOut } from './refusals';

const NAME = plainText(255);

/** For a caller that is not watching: a file's errors go into the error that refuses it. */
function gathering(problems: InvalidFields['worded']): Observer {
  return {
    progress: () => undefined,
    remark(remark) {
      if (remark.severity === 'error') problems.push({ field: placeOf(remark), problem: remark.message });
    },
  };
}

type Limit = Pick<Act, 'limitCents' | 'limitsOnlyLosses'>;

const UNSET_LIMIT_CENTS = 100_000;

/** Until a threshold is set, only what pays a customer or costs the partner on one person's word has one. */
function limitFor(movement: Movement, { inConsole }: Principal, aboveCents: number | null): Limit {
  if (aboveCents !== null) return { limitCents: aboveCents };
  const isCovered =
    movement.type === 'resolve' ? movement.resolution !== 'reverse' : movement.type === 'adjust' && inConsole;
  return isCovered ? { limitCents: UNSET_LIMIT_CENTS, limitsOnlyLosses: true } : {};
}

/** What a request for approval is called, whichever operation made it. */
const ACTION_OF: Record<Movement['type'], string> = {
  adjust: 'account.adjust',
  remit: 'remittance.record',
  resolve: 'exception.resolve',
  reopen: 'exception.reopen',
};

async function moveMoney({ store }: Ledger, action: string, movement: Movement, act: Act, limit: Limit) {
  const waiting = await requestUnderKey(store.database.knex, movement, act.at);
  if (waiting) throw new AwaitingApproval(waiting);
  const result = await store.writer.submit({ ...movement, ...act, ...limit });
  if (result.outcome !== 'needs_approval') {
    carriedOut(result);
    await dropRequest(store.database, movement, act);
    return result;
  }
  const request = {
    action,
    movement,
    amountCents: result.amountCents ?? 0,
    accountReference: result.account?.reference ?? null,
    grounds: result.grounds,
  };
  throw new AwaitingApproval(await requestApproval(store.database, request, act));
}

export function performer(
  ledger: Ledger,
  operations: Record<
    string,
    Pick<Operation, 'schema' | 'permission' | 'run'> & { http: { route: string }[] }
  >,
) {
  return async (
    principal: Principal,
    { type, ...fields }: { type: string },
    watching: Watching = {},
  ): Promise<unknown> => {
    const module = Object.hasOwn(operations, type) ? operations[type] : undefined;
    if (!module)
      throw new InvalidFields([
        { field: 'type', problem: `must be one of ${Object.keys(operations).join(', ')}` },
      ]);
    const permissions: readonly Permission[] = Array.isArray(principal.permissions)
      ? principal.permissions
      : [];
    const onlyReads = module.http.length > 0 && module.http.every(({ route }) => route.startsWith('GET '));
    const may = (permission: Permission) =>
      onlyReads ? opensToReading(permissions, permission) : permissions.includes(permission);
    if (!may(module.permission)) throw new Forbidden(module.permission);
    const { data: name, error } = NAME.safeParse(principal.name);
    if (error) throw new InputError(`The principal's name ${error.issues[0]?.message}`);
    const input = validated(module.schema, fields);

    const problems: InvalidFields['worded'] = [];
    const [actor, claimedActor] = [withoutNumbers(name), principal.claim && withoutNumbers(principal.claim)];
    const act = () => ({
      at: ledger.clock(),
      actor,
      principal: withoutNumbers(principal.id ?? `library:${name}`),
      claimedActor,
    });
    const settings = await ledger.store.database.snapshot((reading) =>
      settingsInForce(reading, ledger.ownSettings),
    );
    const move = (movement: Movement) =>
      moveMoney(
        ledger,
        ACTION_OF[movement.type],
        movement,
        act(),
        limitFor(movement, principal, settings.approvalAboveCents),
      );
    try {
      const observer = watching.observer ?? gathering(problems);
      return await module.run(input, {
        ...ledger,
        ...watching,
        observer,
        act,
        may,
        move,
        limitFor: (movement) => limitFor(movement, principal, settings.approvalAboveCents),
        calendar: calendarOf(settings),
        limitCents: settings.approvalAboveCents ?? Infinity,
      });
    } catch (cause) {
      throw cause instanceof InputError && problems.length > 0 ? new InvalidFields(problems) : cause;
    }
  };
}
