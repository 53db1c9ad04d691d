/** Gives a fetched file to the reader of its kind. Each of those does nothing twice, so a repeat is harmless. */
import { z } from 'zod';
import { reconcileNotifications } from '../../green-dot/notifications/reconcile';
import { isDate } from '../../ledger/calendar';
import type { Performing } from '../../operations/action';
import { FILE_OPTIONS, readOptionsOf } from '../../operations/fields';
import { InputError } from '../../platform/errors';
import { type Observer, placeOf } from '../../platform/files/remarks';
import { withoutNumbers } from '../../platform/keys/redact';
import { count } from '../../platform/text';
import { field, worded } from '../../platform/wording';
import { describeStatement } from '../bank/import-statement';
import { importBankStatement } from '../bank/operations';
import { reconcileCore } from '../core/operations';
import { reconcileFile } from '../settlement/operations';
import type { Offered } from './look';
import type { SourceFile, SourceRow } from './queries';

export type Choices = Partial<z.output<z.ZodObject<typeof FILE_OPTIONS>>> & {
  date?: string | undefined;
  replaces?: number[] | undefined;
};

type Taker = (
  given: Choices & { path: string; name: string },
  source: SourceRow,
  performing: Performing,
) => Promise<string>;

const findings = ({ rows, open_count: open }: { rows: number; open_count: number }) =>
  `${count(rows, 'row')}, ${count(open, 'open finding')}`;

const TAKERS: Record<SourceRow['kind'], Taker> = {
  async settlement(given, { program_number: program }, performing) {
    const { summary } = await reconcileFile.run({ ...given, program: program ?? undefined }, performing);
    const replaced =
      summary.replaces.length > 0 ? `, in place of file ${summary.replaces.join(' and ')}` : '';
    return `Settlement file ${summary.file_id}${summary.recorded ? '' : ', on record already'}${replaced}: ${findings(summary)}`;
  },
  core: async ({ date = '', ...given }, _source, performing) =>
    `Tied out: ${findings((await reconcileCore.run({ ...given, date }, performing)).summary)}`,
  async bank(given, { payer }, performing) {
    const result = await importBankStatement.run({ ...given, payer: payer ?? '' }, performing);
    return [describeStatement(result), ...result.warnings].join('. ');
  },
  async notifications(given, _source, { store: { database }, observer }) {
    let detail = '';
    await reconcileNotifications(
      database,
      given.path,
      await readOptionsOf(database, given),
      observer,
      ({ event_count: all, missing_count: missing }, pages) => {
        const [first = []] = pages;
        const named = first
          .slice(0, 10)
          .map((event) => event.event_identifier)
          .join(', ');
        if (missing > 0)
          throw new InputError(
            `${missing} of its ${count(all, 'notification')} never arrived: ${named}${missing > 10 ? ' and more' : ''}. Ask Green Dot to send them again`,
          );
        detail = `All ${count(all, 'notification')} arrived`;
        return Promise.resolve();
      },
    );
    return detail;
  },
};

const MAX_ERRORS_NAMED = 5;

/** A file that is refused waits, with the reason. Any other failure is thrown, and the file is tried again. */
export async function take(
  performing: Performing,
  source: SourceRow,
  file: Offered,
  path: string,
  choices: Choices = {},
): Promise<Pick<SourceFile, 'status' | 'detail'>> {
  const errors: string[] = [];
  const observer: Observer = {
    progress: (stage, fraction) => performing.observer.progress(stage, fraction),
    remark: (remark) =>
      remark.severity === 'error' && errors.push(`${placeOf(remark)}: ${String(remark.message)}`),
  };
  try {
    const date = choices.date ?? file.date ?? undefined;
    if (date !== undefined && !isDate(date))
      throw new InputError(worded`Its name has ${date}, which is no date. Give ${field('date')}`);
    const given = {
      ...choices,
      layout: choices.layout ?? source.layout ?? undefined,
      date,
      path,
      name: file.name,
    };
    return { status: 'taken', detail: await TAKERS[source.kind](given, source, { ...performing, observer }) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const reason = [error.message.replaceAll(path, 'The file'), ...errors.slice(0, MAX_ERRORS_NAMED)].join(
      '. ',
    );
    return { status: 'waiting', detail: withoutNumbers(reason) };
  }
}
