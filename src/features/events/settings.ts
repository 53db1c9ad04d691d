import { matching, type Setting, url, type Values } from '../../operations/setting';

const webhookSecret = matching(
  /^whsec_[A-Za-z\d+/]{22,}={0,2}$/,
  'must be whsec_ and the base64 of 16 bytes or more; make one with: gdn keygen --webhook',
).optional();

export const EVENT_SETTINGS = {
  GDN_WEBHOOK_URL: { schema: url, summary: 'Where events are posted.' },
  GDN_WEBHOOK_SECRET: {
    schema: webhookSecret,
    summary: 'Signs webhooks and the requests to the decision hook; from `gdn keygen --webhook`.',
    isSecret: true,
  },
  GDN_WEBHOOK_SECRET_NEXT: {
    schema: webhookSecret,
    summary: 'A second secret, which also signs.',
    isSecret: true,
  },
} as const satisfies Record<string, Setting>;

export type EventSettings = Values<typeof EVENT_SETTINGS>;

export function webhookSecrets(settings: EventSettings): string[] {
  return [settings.GDN_WEBHOOK_SECRET, settings.GDN_WEBHOOK_SECRET_NEXT].filter(
    (secret) => secret !== undefined,
  );
}
