import { secretMatcher } from '../../platform/keys/secret-matcher';

export interface Credentials {
  partnerCode: string;
  userName: string | undefined;
  /** Two during a rotation; none where an allow-list or client certificates stand in. */
  passwords: string[];
}

export type CredentialCheck = (
  partnerCode: string | null,
  userName: string | null,
  password: string | null,
) => boolean;

/** The three parts are compared as one, so nothing tells which was wrong. A part that is not set is not checked. */
export function credentialCheck(expected: Credentials): CredentialCheck {
  const { userName, passwords } = expected;
  const whole = (code: string | null, user: string | null | undefined, password: string | null) =>
    JSON.stringify([code, userName === undefined ? null : user, passwords.length === 0 ? null : password]);
  const matches = secretMatcher(
    ...(passwords.length > 0 ? passwords : [null]).map((password) =>
      whole(expected.partnerCode, userName, password),
    ),
  );
  return (code, user, password) => matches(whole(code, user, password));
}
