/** Asks the partner's core about an Auth, and turns what it says, or its silence, into a verdict. */
import type { AuthCommand } from '../../ledger/commands/auth';
import type { PartnerVerdict } from '../../ledger/core/verdict';
import type { Result } from '../../ledger/decision';
import type { AuthDecline } from '../../ledger/outcomes';
import { pairsOf, storeOf } from '../../ledger/till';
import { messageOf } from '../../platform/errors';
import { withoutSecrets } from '../../platform/keys/redact';
import { plainNumber, Vault } from '../../platform/keys/vault';
import type { KeyedStore } from '../../store/keyed-store';
import type { AccountFields } from '../accounts/account-fields';
import { CUSTOMER_FIELDS, openCustomer } from '../accounts/customer';
import { withOwnLimits } from '../accounts/limit-fields';
import {
  type AuthQuestion,
  BadAnswer,
  badFields,
  type Hook,
  type ReadAnswer,
  readAnswer,
} from './decision-hook';
import { accountKeeper } from './keep-account';

interface Parts {
  hook: Hook;
  store: KeyedStore;
  storeKey: () => string | null;
  onStandIn: (cause: string) => void;
}

type Checked = Pick<Result, 'account' | 'asking'>;

function questionFor(command: AuthCommand, { account }: Checked, storeKey: string | null): AuthQuestion {
  return {
    type: 'auth.requested',
    confirmation_id: command.newId,
    request_id: command.requestId,
    amount_cents: command.amountCents,
    program_number: command.programNumber,
    account_reference: account?.reference ?? null,
    account_last4: command.targetLast4,
    customer_reference: account?.customerReference ?? null,
    source_reference: command.sourceReference,
    payment_type: command.paymentType,
    retailer: command.retailer,
    store: storeOf(command.dictionary, storeKey),
    dictionary: pairsOf(command.dictionary),
    received_at: new Date(command.at).toISOString(),
  };
}

/** Whether we have the account just so already, as we nearly always do after a card's first Auth. */
function isKept(vault: Vault, { account, asking }: Checked, given: AccountFields): boolean {
  if (
    !account ||
    account.reference !== given.account_reference ||
    account.customerReference !== given.customer_reference
  )
    return false;
  const [customer, ownLimits] = [openCustomer(vault, account.customer), asking?.ownLimits ?? null];
  return (
    CUSTOMER_FIELDS.every(
      (field) => given[field] === undefined || given[field] === (customer[field] ?? null),
    ) && withOwnLimits(ownLimits, given) === ownLimits
  );
}

const declined = (outcome: AuthDecline): PartnerVerdict => ({ approved: false, code: null, outcome });

export function coreAsker({ hook, store, storeKey, onStandIn }: Parts) {
  const keep = accountKeeper(store);

  return async (command: AuthCommand, checked: Checked, number: string): Promise<PartnerVerdict> => {
    const { givesAccount = false, isBarcode, mayStandIn } = checked.asking ?? {};
    const known = checked.account?.reference;
    const question = questionFor(command, checked, storeKey());
    if (givesAccount && !hook.isPrivate) throw new Error(NOT_PRIVATE);
    if (givesAccount) question.account_number = isBarcode ? null : plainNumber(number);

    let answer: ReadAnswer;
    try {
      answer = readAnswer(await hook.ask(question), givesAccount);
    } catch (error) {
      // A function's own error may quote the question.
      const cause = withoutSecrets(messageOf(error), [number, plainNumber(number)]);
      if (error instanceof BadAnswer || !mayStandIn) throw new Error(cause);
      onStandIn(cause);
      return { approved: true, isStandIn: true };
    }
    if (!answer.approved) return answer;
    const balanceCents = answer.balance_cents ?? undefined;
    if (!answer.account) return { approved: true, core: { accountReference: known ?? '', balanceCents } };

    // A status counts for this Auth alone. The one that is kept here is ours, so that the core cannot lift a block.
    const {
      status = 'active',
      kyc_status: kyc,
      program_number = command.programNumber,
      ...fields
    } = answer.account;
    const wrong = (field: string, problem: string) => badFields([{ field, problem }], 'account.');
    if (program_number !== command.programNumber) throw wrong('program_number', "is not the Auth's");
    if (isBarcode && fields.account_reference !== known)
      throw wrong('account_reference', "is not the barcode's");
    if (status !== 'active') return declined(`account_${status}`);
    if (kyc != null && kyc !== 'healthy') return declined('kyc_incomplete');

    if (!isKept(store.vault, checked, fields)) {
      const step = await keep({ ...fields, program_number, account_number: number }, known, command.at);
      // The ledger is told even so, since the stand-in must no longer take the card for its old account's.
      if (step.action === 'refused')
        return {
          approved: true,
          core: {
            accountReference: fields.account_reference,
            problem: badFields(step.problems, 'account.').message,
          },
        };
      if (step.action === 'skipped') return declined('account_closed');
      if (step.isRetired) return declined('account_invalid');
    }
    return { approved: true, core: { accountReference: fields.account_reference, balanceCents } };
  };
}

export const NOT_PRIVATE =
  'The program takes its accounts from the core, and a card number goes only to a GDN_DECISION_URL that is HTTPS or on loopback';
