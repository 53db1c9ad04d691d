/** What an endpoint is held to. Breaking a rule of the specification, or of its .NET client, fails; the rest is our advice. */

const required = (text: string) => ({ severity: 'fail', text }) as const;
const advised = (text: string) => ({ severity: 'warn', text }) as const;

export const RULES = {
  answer: required('A valid call gets HTTP 200 and a ResponseCode'),
  deadline: required('Auth answers within 4 s, AuthCommit and AuthVoid within 30 s'),
  'content-type': required('A .NET client reads only text/xml'),
  size: required('A .NET client reads at most 64 KiB'),
  envelope: required(
    "The reply is a well-formed SOAP 1.1 envelope with the operation's Response and Result elements",
  ),
  namespace: required('A .NET client drops a field in another namespace, with no error'),
  order: required('A .NET client drops a field that is out of order, with no error'),
  value: required(
    'A .NET client throws away a reply with an empty or malformed number or time, or a repeated dictionary key',
  ),
  required: required('The fields that the specification requires are present'),
  length: required("No field is longer than the specification's maximum"),
  echo: required('RequestID is echoed'),
  amount: required('The amounts in an approval are those of the request'),
  unique: required('Each Auth has a ConfirmationID of its own'),
  approval: required('A valid deposit is approved'),
  commit: required("An approved Auth's commit is honored"),
  'commit-retry': required('A retry of a commit gets the original code'),
  void: required('A void gets 00, also when its Auth is unknown or already voided'),
  decline: required('A call that cannot be honored does not get 00'),
  credentials: required('A call with wrong credentials is not carried out'),
  money: required('Money moves once: the Balance changes by what was committed and not reversed'),

  utc: advised('ResponseDateTime ends in Z, or .NET takes it for local time'),
  extra: advised('A .NET client ignores a field that it does not know'),
  'decline-fields': advised('A decline has no ConfirmationID or Balance'),
  'decline-code': advised('A decline is a ResponseCode, so that the cashier sees its cause'),
  'same-confirmation': advised('A retry gets the ConfirmationID of the first call'),
  replay: advised('An Auth that is sent again gets its first answer, and a reused RequestID is declined'),
  'early-void': advised('A void that overtakes its Auth is remembered, or the hold stays until it expires'),
  'late-commit': advised('A commit after expiry is refused, or else left to settlement'),
  reversal: advised('A void soon after a commit reverses it, since the cashier has handed the cash back'),
  'credentials-retry': advised(
    'Wrong credentials on a commit or void get a fault: any code ends the retries, and the deposit is lost',
  ),
  ping: advised('Ping answers 00'),
  balance: advised('Without a Balance, nothing shows that money moved once'),
  cleanup: advised('Every test deposit can be voided afterwards'),
};

export type RuleName = keyof typeof RULES;

/** A rule that was broken, and how. */
export type Breach = [rule: RuleName, detail: string];
