/** Reads who someone is, and their role, from the claims of the common providers. */
import type { Role } from '../../operations/principal';
import { hashOf } from '../../platform/keys/hash';
import { NAME } from './name';

export type Claims = Record<string, unknown>;

export interface RoleRules {
  /** In order: the first group that a person is in gives their role. */
  roles: [group: string, role: Role][];
  groupsClaim?: string | undefined;
}

export interface Vouched {
  subject: string;
  name: string | undefined;
  verifiedEmail: string | undefined;
  role: Role | undefined;
  whyNoRole: string;
}

/** Okta's and Entra's, Entra's app roles, Cognito's and Keycloak's. */
const USUAL_CLAIMS = ['groups', 'roles', 'cognito:groups', 'realm_access.roles'];

/** A claim's own name may have dots, as a URL does. */
const valueAt = (claims: Claims, path: string): unknown =>
  claims[path] ??
  path.split('.').reduce<unknown>((value, name) => (value as Claims | undefined)?.[name], claims);

function whyNoRole(claims: Claims, names: string[], hasGroups: boolean): string {
  if (claims.hasgroups ?? valueAt(claims, '_claim_names.groups'))
    return 'You are in too many groups for your provider to send. Have it send only those of this application, or app roles';
  if (hasGroups) return 'None of your groups has a role here. Ask to be put in one that GDN_OIDC_ROLES names';
  return `Your provider sent no groups (${names.join(', ')}), and ${isVerified(claims) ? 'no user here has your email address' : 'no verified email address'}`;
}

/** Cognito's UserInfo gives a string, and Entra has a claim of its own. */
const isVerified = (claims: Claims) => String(claims.email_verified ?? claims.xms_edov) === 'true';

export function vouchedBy(claims: Claims, { roles, groupsClaim }: RoleRules): Vouched {
  const names = groupsClaim ? [groupsClaim] : USUAL_CLAIMS;
  const groups = names.flatMap((name) => valueAt(claims, name) ?? []);
  const nameIn = (claim: string) => NAME.safeParse(claims[claim]).data;
  return {
    subject: hashOf(JSON.stringify([claims.iss, claims.sub])),
    name: nameIn('preferred_username') ?? nameIn('email') ?? nameIn('cognito:username'),
    verifiedEmail: isVerified(claims) ? nameIn('email') : undefined,
    role: roles.find(([group]) => groups.includes(group))?.[1],
    whyNoRole: whyNoRole(claims, names, groups.length > 0),
  };
}

/** Keycloak puts roles only in its access token, unless it is told otherwise. That came straight from the provider. */
export function realmRolesIn(accessToken: string, { iss, sub }: Claims): Claims {
  try {
    const claims = JSON.parse(Buffer.from(accessToken.split('.')[1] ?? '', 'base64url').toString()) as Claims;
    return claims.iss === iss && claims.sub === sub
      ? { realm_access: claims.realm_access, resource_access: claims.resource_access }
      : {};
  } catch {
    return {};
  }
}
