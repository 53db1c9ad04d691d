// Files as they arrive from Green Dot and the bank.
import { utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

let arrivals = 0;

/** A file that was written a while ago, and after the one before it. */
export function arrive(folder, name, text) {
  const [path, at] = [join(folder, name), Date.now() / 1000 - 3600 + arrivals++];
  writeFileSync(path, text);
  utimesSync(path, at, at);
  return path;
}

export const settlementText = (rows) =>
  `confirmation_id,amount\n${rows.map(([auth, dollars]) => `${auth.ConfirmationID ?? auth},${dollars}\n`).join('')}`;

/** Each line of a group is `[code, cents, text, bank reference]`. */
export function bai2(groups) {
  const records = ['01,BANK,US,260303,0600,1,,,2/'];
  let total = 0;
  for (const {
    date = '260302',
    status = 1,
    modifier = 2,
    account = '0001234567',
    currency = 'USD',
    lines,
  } of groups) {
    const cents = lines.reduce((sum, line) => sum + line[1], 500);
    total += cents;
    records.push(`02,US,BANK,${status},${date},2400,${currency},${modifier}/`, `03,${account},,010,500,,/`);
    records.push(
      ...lines.map(([code, amount, text, reference = '']) => `16,${code},${amount},0,${reference},,${text}`),
    );
    records.push(`49,${cents},${lines.length + 2}/`, `98,${cents},1,${lines.length + 4}/`);
  }
  return `${[...records, `99,${total},${groups.length},${records.length + 1}/`].join('\n')}\n`;
}

/** What the overview says that someone should do. */
export async function toDo({ adminUrl }) {
  const page = await (await fetch(adminUrl, { headers: { Authorization: 'Bearer sandbox' } })).text();
  return [...page.matchAll(/To do<\/span><span><a [^>]*>([^<]*)/g)].map(([, text]) =>
    text.replaceAll('&#39;', "'"),
  );
}
