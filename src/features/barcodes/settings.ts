import { isIP } from 'node:net';
import { z } from 'zod';
import { lifetime, matching, secureUrl, type Setting } from '../../operations/setting';
import { formatDuration } from '../../platform/duration';

export const BARCODE_SETTINGS = {
  GDN_BARCODE_URL: {
    schema: secureUrl.optional(),
    summary:
      "The base of Green Dot's barcode API. It turns on barcodes, and needs `GDN_BARCODE_PROGRAM` and `GDN_BARCODE_SECRET`.",
  },
  GDN_BARCODE_PROGRAM: {
    schema: matching(/^[ -~]{1,100}$/, 'must be up to 100 ASCII characters').optional(),
    summary: 'The program number that Green Dot gave you for its barcode API.',
  },
  GDN_BARCODE_SECRET: {
    schema: matching(/^[ -~]{1,1000}$/, 'must be up to 1,000 ASCII characters').optional(),
    summary: 'The signing secret that Green Dot gave you for its barcode API.',
    isSecret: true,
  },
  GDN_BARCODE_LIFETIME: {
    schema: lifetime.prefault('1h'),
    summary: 'How long Green Dot honors a barcode.',
    sharedAs: 'barcodeLifetimeMs',
    format: formatDuration,
  },
  GDN_BARCODE_IP: {
    schema: z.string().refine(isIP, 'must be an IP address').optional(),
    summary:
      "The caller's address that Green Dot is given, where the app gives none. Without it, this machine's.",
  },
} as const satisfies Record<string, Setting>;
