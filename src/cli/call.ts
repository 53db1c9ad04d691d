import { Argument, type Command } from 'commander';
import { SANDBOX_CARD, SANDBOX_PROGRAM } from '../features/accounts/sandbox';
import type { Operation } from '../green-dot/protocol/wire';
import { printable } from '../platform/text';
import type { Exchange } from '../simulator/client';
import { maskedExchange } from '../simulator/mask';
import { message, randomDigits } from '../simulator/messages';
import { dollars, example, formatOption } from '../surfaces/cli/options';
import { markFailed, print, printFields, printJson, UsageError } from '../surfaces/cli/terminal';
import { type GlobalOptions, settingsOf } from './environment';
import { addTargetOptions, httpUrl, withClient } from './target';

interface CallOptions extends GlobalOptions {
  amount?: number;
  program?: string;
  account?: string;
  confirmationId?: string;
  originalRequestId?: string;
  requestId?: string;
  sourceReference?: string;
  barcode?: string;
  retailer?: string;
  lifeSpan?: string;
  adminUrl?: string;
  format: string;
}

const CALLS: Record<string, { operation: Operation; needs: (keyof CallOptions)[] }> = {
  ping: { operation: 'Ping', needs: [] },
  auth: { operation: 'Auth', needs: ['amount', 'program', 'account'] },
  commit: { operation: 'AuthCommit', needs: ['confirmationId', 'amount'] },
  void: { operation: 'AuthVoid', needs: ['originalRequestId'] },
  deposit: { operation: 'Auth', needs: ['amount', 'program', 'account'] },
  barcode: { operation: 'Auth', needs: ['amount', 'sandbox'] },
};

const SHOWN = [
  'ResponseCode',
  'ResponseText',
  'ConfirmationID',
  'AuthorizedAmount',
  'Amount',
  'Balance',
  'faultcode',
  'faultstring',
];

function fieldsOf(exchange: Exchange): object {
  const { sent, reply, ms } = exchange;
  const fields = SHOWN.map((name) => [name, exchange.field(name)] as const).filter(
    ([, value]) => value !== null,
  );
  const error = exchange.code === null ? exchange.summary : undefined;
  return {
    operation: sent.operation,
    RequestID: sent.requestId,
    ...Object.fromEntries(fields),
    status: reply.status === 200 ? undefined : reply.status,
    error,
    ms: Math.round(ms),
  };
}

function localUrl(command: Command, prefix: 'GDN_' | 'GDN_ADMIN_'): string {
  const settings = settingsOf(command);
  const [host, port, cert] = [
    settings[`${prefix}HOST`],
    settings[`${prefix}PORT`],
    settings[`${prefix}TLS_CERT`],
  ];
  const reachable =
    host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host.includes(':') ? `[${host}]` : host;
  return `${cert ? 'https' : 'http'}://${reachable}:${port}`;
}

async function newBarcode(command: Command, adminUrl = localUrl(command, 'GDN_ADMIN_')) {
  const { scanNewBarcode } = await import('./sandbox-barcode.js');
  return scanNewBarcode(adminUrl.replace(/\/+$/, ''), settingsOf(command).GDN_ADMIN_TOKEN ?? '');
}

export function register(gdn: Command): void {
  const call = gdn
    .command('call')
    .description(
      'make one call as Green Dot would; "deposit" is an Auth and then its commit, and "barcode" is one with a new barcode from the sandbox. It moves money',
    )
    .addArgument(new Argument('<call>').choices(Object.keys(CALLS)))
    .argument('[url]', 'the endpoint (default: the one that the settings describe)', httpUrl)
    .option('--amount <dollars>', 'for auth, commit and deposit', dollars)
    .option('--program <number>', "default with --sandbox: the sandbox's")
    .option('--account <number>', "the card number; default with --sandbox: the sandbox's active one")
    .option('--confirmation-id <id>', "for commit: the Auth's ConfirmationID")
    .option('--original-request-id <id>', 'for void: the RequestID of the Auth or of its commit')
    .option('--request-id <id>', 'default: a new one')
    .option('--source-reference <text>', 'default: a new one for an Auth')
    .option('--barcode <number>', 'a barcode deposit, not a card swipe')
    .option('--retailer <name>')
    .option(
      '--admin-url <url>',
      "for barcode: the sandbox's API (default: the one that the settings describe)",
      httpUrl,
    )
    .option('--life-span <code>', 'the AuthLifeSpan (default: 210)')
    .addOption(formatOption(['table', 'json', 'xml']));
  addTargetOptions(call)
    .addHelpText(
      'after',
      example(
        'gdn call deposit --sandbox --amount 20',
        'gdn call barcode --sandbox --amount 20',
        'gdn call commit --sandbox --amount 20 --confirmation-id K3PRHWPJDMPDNWWF',
      ),
    )
    .action(async (name: string, url: string | undefined, _options, command: Command) => {
      const given = command.optsWithGlobals<CallOptions>();
      const { operation, needs } = CALLS[name] ?? { operation: 'Ping', needs: [] };
      const isAuth = operation === 'Auth';
      const options = {
        ...(given.sandbox && isAuth && { program: SANDBOX_PROGRAM, account: SANDBOX_CARD }),
        ...given,
      };
      const missing = needs
        .filter((need) => options[need] === undefined)
        .map((need) => `--${need.replace(/[A-Z]/g, '-$&').toLowerCase()}`);
      if (missing.length > 0) throw new UsageError(`gdn call ${name} needs ${missing.join(' and ')}`);

      const isWhole = name === 'deposit' || name === 'barcode';
      const deposit = {
        ...options,
        amountCents: options.amount,
        sourceReference: options.sourceReference ?? (isAuth ? randomDigits(20) : undefined),
        ...(name === 'barcode' && (await newBarcode(command, options.adminUrl))),
      };
      const original = operation === 'AuthCommit' ? options.confirmationId : options.originalRequestId;
      return withClient(command, url ?? (({ path }) => localUrl(command, 'GDN_') + path), async (client) => {
        const first = await client.send(message(operation, deposit, original, options.requestId));
        const exchanges = [first];
        if (isWhole && first.code === '00')
          exchanges.push(
            await client.send(message('AuthCommit', deposit, first.field('ConfirmationID') ?? '')),
          );
        if (exchanges.some(({ code }) => code !== '00')) markFailed();

        if (options.format === 'json') return printJson(isWhole ? exchanges.map(fieldsOf) : fieldsOf(first));
        exchanges.forEach((exchange, index) => {
          if (index > 0) print('');
          if (options.format === 'xml')
            for (const xml of Object.values(maskedExchange(exchange, client.target.login)))
              print(printable(xml));
          else printFields(fieldsOf(exchange));
        });
      });
    });
}
