/** Every way in which a command can end. The database stores these names; the edges map them to codes. */

export type AuthDecline =
  | 'duplicate_request'
  | 'program_invalid'
  | 'program_blocked'
  | 'payment_type_invalid'
  | 'account_invalid'
  | `account_${'closed' | 'not_reloadable' | 'expired' | 'lost_stolen' | 'inactive' | 'blocked'}`
  | 'kyc_incomplete'
  | 'amount_out_of_range'
  | `${'daily' | 'weekly' | 'monthly'}_${'count' | 'amount'}`
  | 'max_balance'
  | `barcode_${'used' | 'blocked' | 'expired'}`
  | 'partner_declined'
  | 'auth_expired'
  | 'auth_voided';

export type CommitOutcome =
  'committed' | 'auth_not_found' | 'auth_expired' | 'auth_voided' | 'commit_mismatch';

export type VoidOutcome =
  | 'voided'
  | 'reversed'
  | 'void_not_found'
  | 'void_declined'
  | `already_${'voided' | 'reversed' | 'expired' | 'declined'}`;

/** The outcomes of Green Dot's calls. */
export type Outcome = 'approved' | 'invalid_parameter' | AuthDecline | CommitOutcome | VoidOutcome;

/** An Auth passed our own checks, and nothing is written until the partner's core has had its say. */
export type Undecided = 'ask_partner';

/** Why a command of the partner's own was not carried out. */
export type BookkeepingRefusal =
  | 'no_such_account'
  | 'no_such_exception'
  | 'insufficient_funds'
  | 'key_reused'
  | 'opening_differs'
  | 'already_resolved'
  | 'already_credited'
  | 'already_written_off'
  | 'not_credited'
  | 'account_needed'
  | 'account_differs'
  | 'amount_needed'
  | 'maybe_lost'
  | 'amount_does_not_fit'
  | 'not_offered'
  | 'cannot_reopen'
  | 'likely_repeat'
  | 'date_closed'
  | 'needs_approval'
  | 'already_decided'
  | 'approval_lapsed'
  | 'story_changed'
  | 'figures_changed';

export type BookkeepingOutcome = 'done' | 'unchanged' | BookkeepingRefusal;
