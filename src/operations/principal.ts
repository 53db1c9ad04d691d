export const PERMISSIONS = [
  'read',
  'accounts',
  'adjustments',
  'finance',
  'compliance',
  'approve',
  'admin',
  'audit',
] as const;
export type Permission = (typeof PERMISSIONS)[number];

export const ROLES = {
  support: ['read'],
  finance: ['read', 'finance', 'adjustments'],
  approver: ['read', 'approve'],
  compliance: ['read', 'compliance', 'accounts'],
  auditor: ['read', 'audit'],
  admin: PERMISSIONS,
} as const satisfies Record<string, readonly Permission[]>;

/** `audit` opens what only compliance and admins can otherwise read. It changes nothing, and shows no barcode. */
export const opensToReading = (permissions: readonly Permission[], needed: Permission) =>
  permissions.includes(needed) ||
  (permissions.includes('audit') && (needed === 'compliance' || needed === 'admin'));

export type Role = keyof typeof ROLES;
export const ROLE_NAMES = Object.keys(ROLES) as Role[];

/** Whoever is acting. */
export interface Principal {
  /** What the audit calls them. */
  name: string;
  permissions: readonly Permission[];
  /** How they are known, such as `user:ada`, `token:core` or `shared:admin`. The default is `library:` and the name. */
  id?: string;
  /** Whom they say they act for. It is recorded, and decides nothing. */
  claim?: string | undefined;
  /** A person at the console, and not a system such as the partner's core. */
  inConsole?: boolean;
  /** A user whose password someone else has set. The console lets them only choose their own. */
  mustChangePassword?: boolean;
}
