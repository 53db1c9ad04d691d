/**
 * Carries over what release 0.1 knew of settlement. It kept which file first listed each deposit, but no
 * amounts. A line's amount is its finding's if it had one, and otherwise the deposit's own.
 */
import type { Knex } from 'knex';

interface OldFile {
  id: number;
  digest: string;
  name: string;
  row_count: number;
  net_cents: number;
  fee_cents: number;
  recorded_at: number;
}

interface OldException {
  id: number;
  event_key: string;
  kind: string;
  deposit: string;
  confirmation_id: string | null;
  source_reference: string | null;
  amount_cents: number;
  difference_cents: number;
  detail: string | null;
  created_at: number;
  resolved_at: number;
  note: string | null;
}

/** A line whose amount a finding may give. The likeliest amount is first, and 0 means that the line is not there. */
interface Doubt {
  line: number;
  finding: OldException;
  amounts: number[];
}

const MAX_SUMS_TRIED = 100_000;

async function numberOf(query: Knex.QueryBuilder, value: string): Promise<number> {
  const rows: Knex.QueryBuilder = query.select(
    query.client.raw(`cast(coalesce(${value}, 0) as bigint) as number`),
  );
  const [row] = (await rows) as { number: number }[];
  return row?.number ?? 0;
}

export async function carrySettlement(knex: Knex): Promise<void> {
  await carryRemittances(knex);
  await carryWriteOffs(knex);
  const files = await knex('old_settlement_files').select<OldFile[]>().orderBy('id');
  await knex.raw(`insert into settlement_lines (file_id, line, deposit, loose, confirmation_id, source_reference, cents)
    select file_id, line, deposit, case when h.id is null then 1 else 0 end,
      case when h.id is null and deposit like 'id %' then substr(deposit, 4) else h.confirmation_id end,
      case when h.id is null and deposit like 'source %' then substr(deposit, 8) end,
      case type when 'deposit' then 1 else -1 end * coalesce(h.credited_cents, h.amount_cents, 0)
    from old_settlement_lines left join holds h on h.confirmation_id = deposit
    where true order by 4 on conflict do nothing`);
  const doubts = await doubtsOf(knex, files);
  for (const file of files) await carryFile(knex, file, doubts.get(file.id) ?? []);
  await carryDismissals(knex);
}

async function carryRemittances(knex: Knex): Promise<void> {
  const net = (account: string, name: string) =>
    knex.raw(
      `cast(sum(case when ledger_account = '${account}' then debit_cents - credit_cents else 0 end) as bigint) as ${name}`,
    );
  const rows = await knex('entries')
    .select<{ reference: string }[]>(
      'memo as reference',
      net('bank', 'amount_cents'),
      net('fees', 'fee_cents'),
      'business_date',
    )
    .where('kind', 'remittance')
    .groupBy('memo', 'business_date');
  for (const row of rows)
    await knex('remittances').insert({
      ...row,
      likeness: row.reference.toUpperCase().replace(/[^\p{L}\p{N}]/gu, ''),
    });
}

/** A write-off was posted at the instant of its exception's resolution, with the note as its memo. */
async function carryWriteOffs(knex: Knex): Promise<void> {
  const entries = await knex('entries')
    .select<
      { posting_id: string; posted_at: number; memo: string; confirmation_id: string | null; cents: number }[]
    >('posting_id', 'posted_at', 'memo', 'confirmation_id', knex.raw('debit_cents - credit_cents as cents'))
    .where({ kind: 'write_off', ledger_account: 'write_offs' })
    .orderBy('id');
  const unused = new Set(
    await knex('exceptions').select<OldException[]>().where('resolution', 'write-off').orderBy('id'),
  );
  for (const { posting_id, posted_at, memo, confirmation_id, cents } of entries) {
    const alike = [...unused].filter((each) => each.resolved_at === posted_at && each.note === memo);
    const exception =
      alike.find((each) => confirmation_id !== null && each.confirmation_id === confirmation_id) ??
      alike.find((each) => posting_id.endsWith(`:${each.source_reference}`)) ??
      alike[0];
    if (!exception) throw new Error(`No exception was resolved by posting ${posting_id}`);
    unused.delete(exception);
    await knex('write_offs').insert({ posting_id, exception_id: exception.id, cents });
    await knex('exceptions').where('id', exception.id).update({ resolved_cents: cents });
  }
}

/** A finding older than the file that now has its line may be of a version which that file corrected. */
async function doubtsOf(knex: Knex, files: OldFile[]): Promise<Map<number, Doubt[]>> {
  const doubts = new Map<number, Doubt[]>(files.map(({ id }) => [id, []]));
  const known = new Map<string, Doubt>();
  const findings = await knex('exceptions')
    .select<OldException[]>()
    .where('basis', 'files')
    .whereNot('kind', 'only_ours')
    .orderBy('id');
  for (const finding of findings) {
    const { kind, event_key: key, amount_cents: amount } = finding;
    const [, name = '', variant = ''] = /^\w+:(.*):([^:]*)$/s.exec(key) ?? [];
    const type = kind === 'reversal_only_theirs' || /^(-|reversal)/.test(variant) ? 'reversal' : 'deposit';
    const cents = type === 'deposit' ? amount : -amount;
    const byFinance = knex('holds')
      .select('confirmation_id')
      .where({ origin: 'finance', source_reference: finding.source_reference ?? '' });
    const listing = (each: string) =>
      knex('old_settlement_lines')
        .where({ type: each })
        .where(
          (query) => void query.whereIn('deposit', [name, finding.deposit]).orWhereIn('deposit', byFinance),
        )
        .first<{ file_id: number; line: number } | undefined>('file_id', 'line');
    const listed = await listing(type);
    const repeatedIn = files.find(({ digest }) => variant.endsWith(` ${digest.slice(0, 12)}`));
    const file = repeatedIn ?? files.find(({ id }) => id === listed?.file_id);
    if (!file) continue;
    const isFresh = finding.created_at >= file.recorded_at;

    const note = async (fileId: number, line: number, own: number) => {
      let doubt = known.get(`${fileId} ${line}`);
      if (!doubt) {
        const usual = await numberOf(knex('settlement_lines').where({ file_id: fileId, line }), 'sum(cents)');
        known.set(`${fileId} ${line}`, (doubt = { line, finding, amounts: usual === 0 ? [] : [usual] }));
        doubts.get(fileId)?.push(doubt);
      }
      doubt.amounts[isFresh ? 'unshift' : 'push'](own);
    };
    if (kind === 'listed_twice') {
      // Its place in the file is not always known, and any number that no line has will do.
      doubts.get(file.id)?.push({ line: -finding.id, finding, amounts: isFresh ? [cents, 0] : [0, cents] });
    } else if (listed) await note(file.id, listed.line, cents);
    // A later file took this deposit back, which raised no finding of its own.
    const takenBack = kind === 'only_theirs' ? await listing('reversal') : undefined;
    if (takenBack) await note(takenBack.file_id, takenBack.line, -cents);
  }
  return doubts;
}

/** An amount for each doubt: the likeliest ones, unless only others come to the total that the file is known to have had. */
function amountsFor(doubts: Doubt[], total: number): number[] {
  const likeliest = doubts.map(({ amounts }) => amounts[0] ?? 0);
  const short = total - likeliest.reduce((sum, cents) => sum + cents, 0);
  const ways = new Map<number, [index: number, cents: number][]>([[0, []]]);
  for (const [index, { amounts }] of doubts.entries()) {
    if (ways.has(short) || ways.size > MAX_SUMS_TRIED) break;
    for (const [sum, way] of amounts.length > 1 ? [...ways] : []) {
      for (const cents of amounts.slice(1)) {
        const other = sum + cents - (amounts[0] ?? 0);
        if (!ways.has(other)) ways.set(other, [...way, [index, cents]]);
      }
    }
  }
  for (const [index, cents] of ways.get(short) ?? []) likeliest[index] = cents;
  return likeliest;
}

async function carryFile(knex: Knex, file: OldFile, doubts: Doubt[]): Promise<void> {
  const { id: file_id, net_cents, recorded_at } = file;
  const lines = () => knex('settlement_lines').where({ file_id });
  const hadLines = (await lines().first('line')) !== undefined;
  const places = new Map<number, object | undefined>();
  for (const { line } of doubts) {
    places.set(line, await lines().where({ line }).first<object | undefined>());
    await lines().where({ line }).delete();
  }
  const amounts = amountsFor(doubts, net_cents - (await numberOf(lines(), 'sum(cents)')));
  // A file that was replaced has no lines left, unless each of them repeats another file's.
  const isCurrent =
    hadLines ||
    file.row_count === 0 ||
    (doubts.length > 0 && amounts.reduce((sum, cents) => sum + cents) === net_cents);

  for (const [index, { line, finding }] of isCurrent ? doubts.entries() : []) {
    const { deposit, confirmation_id, source_reference } = finding;
    const isHolds = deposit === confirmation_id;
    const names = {
      deposit,
      loose: Number(!isHolds),
      confirmation_id,
      source_reference: isHolds ? null : source_reference,
    };
    await knex('settlement_lines').insert({
      ...places.get(line),
      file_id,
      line,
      ...names,
      cents: amounts[index],
    });
  }
  await lines().where('cents', 0).delete();
  const lostCents = isCurrent ? net_cents - (await numberOf(lines(), 'sum(cents)')) : 0;
  if (lostCents !== 0)
    await knex('settlement_lines').insert({
      file_id,
      line: 0,
      deposit: `file ${file_id}`,
      loose: 0,
      cents: lostCents,
    });

  await knex('settlement_files').insert({
    ...file,
    ...(await carryDays(knex, file)),
    status: isCurrent ? 'current' : 'replaced',
    sha256: file.digest,
    dated: 0,
    grace_ms: 0,
    through_call_id: await numberOf(knex('calls').where('id', lastCallBy(knex, recorded_at)), 'max(id)'),
    through_exception_id: await numberOf(
      knex('exceptions').where('created_at', '<=', recorded_at),
      'max(id)',
    ),
    revision: 1,
  });
}

function lastCallBy(knex: Knex, at: number): Knex.QueryBuilder {
  return knex('calls').select('id').where('received_at', '<=', at).orderBy('id', 'desc').limit(1);
}

/** Release 0.1 did not keep `--program`. A file of one program that lacked another's deposits, and had no finding for that, is taken to have had it. */
async function carryDays(knex: Knex, { id: file_id, recorded_at }: OldFile): Promise<object> {
  const listed = await knex('settlement_lines as l')
    .join('holds as h', 'h.confirmation_id', 'l.deposit')
    .select<{ business_date: string; program_number: string; listed_count: number }[]>(
      'h.business_date',
      'h.program_number',
      knex.raw('count(distinct l.deposit) as listed_count'),
    )
    .where({ file_id, commit_answer: 'committed' })
    .where('cents', '>', 0)
    .groupBy('h.business_date', 'h.program_number');
  const given = await knex('old_settlement_days').where({ file_id }).pluck<string[]>('business_date');
  const missing = await knex('exceptions')
    .distinct<{ concerns_date: string; program_number: string }[]>('concerns_date', 'program_number')
    .where('kind', 'only_ours')
    .whereBetween('created_at', [recorded_at, recorded_at + 3_600_000])
    .whereIn('concerns_date', [...given, ...listed.map((row) => row.business_date)]);
  const dates = [...new Set([...given, ...missing.map((row) => row.concerns_date)])].sort();
  const [only, another] = new Set([...listed, ...missing].map((row) => row.program_number));
  const overlooked = knex('entries as e')
    .join('holds as h', 'h.confirmation_id', 'e.confirmation_id')
    .where({ kind: 'deposit', line: 1, state: 'committed' })
    .whereIn('e.business_date', dates.slice(0, 1000))
    .whereNot('e.program_number', only ?? '')
    .where('posted_at', '<=', recorded_at)
    .whereNotExists(knex('settlement_lines').where({ file_id }).whereRaw('deposit = h.confirmation_id'));
  const program =
    only !== undefined && another === undefined && (await overlooked.first('e.id')) ? only : null;

  const counts = { listed_count: 0, deposit_count: 0 };
  for (const business_date of dates)
    await knex('settlement_days').insert({
      file_id,
      business_date,
      program_number: program ?? '',
      covers: 1,
      ...counts,
    });
  for (const row of listed.filter(({ business_date }) => !dates.includes(business_date))) {
    const { business_date, program_number } = row;
    const deposits = knex('entries').where({ business_date, program_number, kind: 'deposit', line: 1 });
    await knex('settlement_days').insert({
      file_id,
      ...row,
      covers: 0,
      deposit_count: await numberOf(deposits, 'count(*)'),
    });
  }
  return { program_number: program, first_date: dates[0] ?? null, last_date: dates.at(-1) ?? null };
}

/** A difference that finance dismissed stays accepted, if it is still that difference. */
async function carryDismissals(knex: Knex): Promise<void> {
  const dismissed = await knex('exceptions')
    .select<OldException[]>()
    .where({ basis: 'files', resolution: 'dismiss' })
    .whereNot('note', 'like', 'Cleared by %')
    .orderBy('id');
  const totals = new Map<string, number>();
  for (const { id, deposit, difference_cents: cents } of dismissed) {
    totals.set(deposit, (totals.get(deposit) ?? 0) + cents);
    const ours = await numberOf(
      knex('holds').where({ confirmation_id: deposit, state: 'committed' }),
      'sum(credited_cents)',
    );
    const theirs = await numberOf(knex('settlement_lines').where({ deposit }), 'sum(cents)');
    const writtenOff = await numberOf(
      knex('write_offs').join('exceptions', 'id', 'exception_id').where({ deposit }),
      'sum(cents)',
    );
    if ([cents, totals.get(deposit)].includes(ours - writtenOff - theirs))
      await knex('exceptions')
        .where({ id })
        .update({ ours_cents: ours, theirs_cents: theirs, written_off_cents: writtenOff });
  }
}
