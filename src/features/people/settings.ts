import { z } from 'zod';
import { type Role, ROLE_NAMES } from '../../operations/principal';
import { fail, read, secureUrl, type Setting, text } from '../../operations/setting';
import { AUTH_METHODS } from './provider';

const groupRoles = read((value) =>
  value.split(',').map((pair): [string, Role] => {
    const [, group, name] = /^(.+)=(.*)$/.exec(pair.trim()) ?? [];
    if (!group) fail('must be group=role pairs with commas between, such as treasury=finance,it=admin');
    const role = ROLE_NAMES.find((each) => each === name?.trim());
    return [group.trim(), role ?? fail(`the role of ${group} must be one of ${ROLE_NAMES.join(', ')}`)];
  }),
);

export const SIGN_ON_SETTINGS = {
  GDN_OIDC_ISSUER: {
    schema: secureUrl.optional(),
    summary:
      'Your OpenID Connect provider: `https://`, except on loopback. It needs the client and its secret.',
  },
  GDN_OIDC_CLIENT_ID: { schema: text, summary: "The console's client at that provider." },
  GDN_OIDC_CLIENT_SECRET: { schema: text, summary: 'The secret of that client.', isSecret: true },
  GDN_OIDC_ROLES: {
    schema: groupRoles.optional(),
    summary: '`group=role,\u2026`. The first group that a person is in gives their role.',
  },
  GDN_OIDC_GROUPS_CLAIM: {
    schema: text,
    summary:
      "The claim that has a person's groups, if it is none of `groups`, `roles`, `cognito:groups` and `realm_access.roles`.",
  },
  GDN_OIDC_AUTH_METHOD: {
    schema: z.enum(AUTH_METHODS, `must be one of ${AUTH_METHODS.join(', ')}`).optional(),
    summary:
      'How the client gives its secret. The default is `client_secret_basic`, unless the provider offers only `client_secret_post`.',
  },
} as const satisfies Record<string, Setting>;
