/** Everything that a person or the partner's core can change. A new action is its module, and a line here. */
import type { z } from 'zod';
import {
  adjustAccount,
  changeAccount,
  importAccountsFile,
  removeAccountNumber,
  saveAccount,
  saveSeveralAccounts,
} from './accounts';
import { closeCashAlert } from './alerts';
import { approve, reject } from './approvals';
import { block, issue } from './barcodes';
import { close } from './closing';
import { erase, freezeAccount, unfreezeAccount } from './compliance';
import { resendEvents } from './events';
import { reopenException, resolveException } from './exceptions';
import { rotateKeys } from './keys';
import { addUser, changeUser, createToken, revokeToken } from './people';
import { setProgram } from './programs';
import { matchRemittance, recordRemittance } from './remittances';
import { pruneOldRows } from './retention';
import { reconcileFile, withdrawSettlement } from './settlements';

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
