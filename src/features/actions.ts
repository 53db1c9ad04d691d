/** Everything that a person or the partner's core can change. A new action is its module, and a line here. */
import type { z } from 'zod';
import {
  adjustAccount,
  changeAccount,
  importAccountsFile,
  removeAccountNumber,
  saveAccount,
  saveSeveralAccounts,
} from './accounts/operations';
import { closeCashAlert } from './monitoring/operations';
import { approve, reject } from './people/approval-operations';
import { block, issue } from './barcodes/operations';
import { close } from './closing/operations';
import { erase, freezeAccount, unfreezeAccount } from './compliance/operations';
import { resendEvents } from './events/operations';
import { reopenException, resolveException } from './settlement/exception-operations';
import { rotateKeys } from './maintenance/rotate-keys';
import { addUser, changeUser, createToken, revokeToken } from './people/operations';
import { setProgram } from './accounts/program-operations';
import { matchRemittance, recordRemittance } from './remittances/operations';
import { pruneOldRows } from './retention/operations';
import { reconcileFile, withdrawSettlement } from './settlement/operations';

export const ACTIONS = {
  'program.save': setProgram,
  'account.save': saveAccount,
  'account.change': changeAccount,
  'account.remove_number': removeAccountNumber,
  'account.adjust': adjustAccount,
  'account.freeze': freezeAccount,
  'account.unfreeze': unfreezeAccount,
  'account.erase': erase,
  'accounts.save': saveSeveralAccounts,
  'accounts.import': importAccountsFile,
  'barcode.issue': issue,
  'barcode.block': block,
  'exception.resolve': resolveException,
  'exception.reopen': reopenException,
  'remittance.record': recordRemittance,
  'remittance.match': matchRemittance,
  'settlement.reconcile': reconcileFile,
  'settlement.withdraw': withdrawSettlement,
  'books.close': close,
  'alert.close': closeCashAlert,
  'events.replay': resendEvents,
  'retention.prune': pruneOldRows,
  'keys.rotate': rotateKeys,
  'approval.approve': approve,
  'approval.reject': reject,
  'user.add': addUser,
  'user.change': changeUser,
  'token.create': createToken,
  'token.revoke': revokeToken,
};

export type ActionType = keyof typeof ACTIONS;
export type ActionOf<Type extends ActionType> = { type: Type } & z.input<(typeof ACTIONS)[Type]['schema']>;
export type Action = { [Type in ActionType]: ActionOf<Type> }[ActionType];
export type ActionResult<Type extends ActionType> = Awaited<ReturnType<(typeof ACTIONS)[Type]['run']>>;
