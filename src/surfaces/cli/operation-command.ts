/** Makes an operation's commands. */
import { Argument, type Command, InvalidArgumentError, Option } from 'commander';
import type { z } from 'zod';
import type { Cli, Flag, Operation } from '../../operations/declare';
import { MAX_PAGE_ROWS, type Page, PAGING } from '../../operations/paging';
import { fieldNamed, fieldsOf, type SchemaField } from '../../operations/schema-fields';
import { InputError } from '../../platform/errors';
import { printable, snakeCase } from '../../platform/text';
import type { Reader } from '../../reports/report';
import type { Database } from '../../store/database';
import { asUsage, checked, date, example, flagOf, formatOption, signedDollars, whole } from './options';
import { printList } from './print-list';
import { readPassword } from './read-password';
import { markFailed, print, printJson, printRow, say, UsageError } from './terminal';

type Values = Record<string, unknown>;
type AnyCli = Cli<Values, unknown>;

interface ReportAccess {
  database: Database;
  reader: Reader;
  yieldToDeposits: () => void;
}

/** Opens the ledger, and gives `work` a way to perform an operation on it, or to read its reports. */
export type OnLedger = (
  command: Command,
  needs: Pick<Cli, 'needsKey' | 'needsLedger'>,
  work: (perform: (action: { type: string }) => Promise<unknown>, reports: ReportAccess) => Promise<void>,
) => Promise<void>;

const READERS = { cents: signedDollars, integer: whole, date };
const UNITS = { cents: 'dollars', integer: 'number', date: 'date' };

/** As commander's own help is written: no capital, and no full stop. */
export const asHelp = (sentence: string) =>
  sentence.replace(/^(?!Green Dot)[A-Z](?![A-Z])/, (letter) => letter.toLowerCase()).replace(/\.$/, '');

function parserOf({ type, isList, isNullable }: SchemaField, flag: Flag) {
  const read =
    type === 'cents' || type === 'integer' || type === 'date' ? READERS[type] : (text: string) => text;
  const words: Values = flag.words ?? (isNullable ? { '': null } : {});
  const own = (text: string, earlier: unknown[] = []) => {
    if (isList)
      return [...earlier, ...(type === 'text' ? [text] : text.split(',')).map((each) => read(each))];
    return Object.hasOwn(words, text) ? words[text] : read(text);
  };
  return (text: string, earlier: unknown) => {
    try {
      return (flag.parse ? flag.parse(text, earlier as never) : own(text, earlier as unknown[])) ?? CLEARED;
    } catch (error) {
      throw error instanceof InputError ? new InvalidArgumentError(error.message) : error;
    }
  };
}

/** Commander takes a parser's null for an empty text. */
const CLEARED = Symbol('null');

function optionOf(field: SchemaField, flag: Flag): Option {
  const { name, type, choices, isList, isNeeded, description } = field;
  const unit = type in UNITS ? UNITS[type as keyof typeof UNITS] : choices ? name.split('_').at(-1) : 'text';
  const usual = type === 'boolean' ? flagOf(name) : `${flagOf(name)} <${unit}${isList ? '...' : ''}>`;
  const option = new Option(flag.flag ?? usual, flag.help ?? asHelp(description));
  if (choices && !flag.parse && !flag.words && !field.isNullable) option.choices(choices);
  else if (option.required && !flag.load) option.argParser(parserOf(field, flag));
  return option.makeOptionMandatory(isNeeded && option.required && !flag.isOptional);
}

/** Adds an operation's arguments and flags to a command. Returns what reads its input, checked, once that is parsed. */
export function addFields<Schema extends z.ZodObject>(
  command: Command,
  { schema }: { schema: Schema },
  cli: AnyCli,
): () => Promise<z.output<Schema>> {
  const fields = fieldsOf(schema);
  const flagFor = ({ name }: SchemaField) => cli.flags?.[name] ?? (!(cli.allPages && name in PAGING) && {});
  const inArguments = cli.command
    .split(' ')
    .filter((word) => /^[<[]/.test(word))
    .map((word) => {
      const name = word.replace(/\W/g, '');
      const field = fieldNamed(fields, name === 'file' ? 'path' : name);
      const argument = new Argument(word, asHelp(field.description));
      command.addArgument(
        field.choices ? argument.choices(field.choices) : argument.argParser(parserOf(field, {})),
      );
      return { field, label: `the ${name}` };
    });
  const others = fields.flatMap((field) => {
    const flag = flagFor(field);
    if (!flag || inArguments.some((each) => each.field === field)) return [];
    // A prompt with no flag is always shown.
    return { field, flag, option: flag.prompt && !flag.flag ? undefined : optionOf(field, flag) };
  });
  const extras = Object.entries(cli.otherFlags ?? {}).map(([flag, help]) => new Option(flag, help));
  for (const option of [...others.flatMap((each) => each.option ?? []), ...extras]) command.addOption(option);

  return async () => {
    const given: Values = {};
    const valueOf = (option: Option): unknown => command.getOptionValue(option.attributeName());
    for (const [index, { field }] of inArguments.entries()) {
      const [typed, flag] = [command.processedArgs[index] as unknown, flagFor(field)];
      given[field.name] = flag && flag.load ? flag.load(String(typed)) : typed;
    }
    for (const option of extras.filter((each) => !each.negate))
      given[snakeCase(option.attributeName())] = valueOf(option);
    for (const { field, flag, option } of others) {
      const typed = option ? valueOf(option) : true;
      const value = flag.load && typeof typed === 'string' ? flag.load(typed) : typed;
      given[field.name] =
        flag.prompt && value ? await readPassword(flag.prompt) : value === CLEARED ? null : value;
    }
    const labelOf = (name: string) =>
      inArguments.find(({ field }) => field.name === name)?.label ??
      others.flatMap(({ field, flag, option }) =>
        field.name === name.split('.')[0] ? (option?.long ?? `the ${flag.prompt}`) : [],
      )[0] ??
      (name ? flagOf(name) : 'the value');
    try {
      return checked(schema, cli.input?.(given) ?? given, labelOf);
    } catch (error) {
      throw error instanceof InputError ? new UsageError(error.message) : error;
    }
  };
}

async function show(cli: AnyCli, result: unknown, input: Values, command: Command): Promise<void> {
  const { format, sandbox, envFile } = command.optsWithGlobals<{
    format: string;
    sandbox?: true;
    envFile?: string;
  }>();
  const sameLedger =
    (sandbox ? ' --sandbox' : '') + (envFile ? ` --env-file '${envFile.replaceAll("'", "'\\''")}'` : '');
  const value = cli.json ? cli.json(result, sameLedger) : result;
  if (format === 'json') printJson(value ?? null);
  else if (cli.columns || cli.say) {
    if (cli.columns) await printList(cli.rows?.(result) ?? (value as object[]), cli.columns, format);
    for (const line of [cli.say?.(result, input, sameLedger)].flat())
      if (typeof line === 'string') print(printable(line));
  } else printRow(value as object);
  for (const warning of cli.warn?.(result, input) ?? []) if (warning) say(warning);
  if (cli.isFinding?.(result, input)) markFailed();
}

async function readAllPages(ask: (paging: object) => Promise<unknown>): Promise<Page> {
  const data = [];
  let after: string | undefined;
  do {
    const page = (await ask({ after, limit: MAX_PAGE_ROWS })) as Page;
    data.push(...page.data);
    after = page.next_cursor ?? undefined;
  } while (after !== undefined);
  return { data, next_cursor: null };
}

/** The flag in a command's name, if it is a second form of another command. */
export const selectorOf = ({ command }: Pick<Cli, 'command'>) =>
  command.split(' ').find((word) => word.startsWith('--'));

/** `parent` is the group that the command's first word names, or else `gdn`. */
export function addOperation(parent: Command, operation: Operation, cli: AnyCli, onLedger: OnLedger): void {
  const name = cli.command.split(' ').findLast((word) => /^\w/.test(word)) ?? '';
  const command = parent.command(name).description(asHelp(cli.summary ?? operation.summary));
  const selector = selectorOf(cli);
  if (selector) command.option(selector, 'the flag that asks for this form of the command');
  const readInput = addFields(command, operation, cli);
  const needed = command.options.filter(({ mandatory }) => mandatory).map(({ flags }) => flags);
  command
    .addOption(formatOption(['table', 'json']))
    .addHelpText('after', example(...(cli.examples ?? [['gdn', cli.command, ...needed].join(' ')])))
    .action(async () => {
      const input = await readInput();
      await onLedger(command, cli, async (perform) => {
        const ask = (more?: object) =>
          perform({ ...input, ...more, type: operation.name }).catch(
            cli.badFieldsAreUsage ? asUsage : undefined,
          );
        const result = await (cli.allPages ? readAllPages(ask) : ask());
        await show(cli, result, input, command);
      });
    });
}
