/** A pattern of file names, such as `GDN_{YYYYMMDD}*.csv`. */

const PARTS: Record<string, string> = {
  YYYY: '(?<year>\\d{4})',
  YY: '(?<year>\\d\\d)',
  MM: '(?<month>\\d\\d)',
  DD: '(?<day>\\d\\d)',
};
/** What programs call a file until it has all arrived. */
const UNFINISHED = /^[.~]|\.(part|partial|filepart|tmp|temp|crdownload|uploading)$/i;

export const hasDate = (pattern: string) => pattern.includes('{');

export function problemOfPattern(pattern: string): string | null {
  const [first, ...others] = pattern.match(/\{[^{}]*\}/g) ?? [];
  if (pattern.includes('/')) return 'is for names in one folder, and cannot have a /';
  if (pattern.split('*').length > 4) return 'has more than three *';
  const parts = first
    ?.match(/YYYY|YY|MM|DD/g)
    ?.map((part) => part[0])
    .sort()
    .join('');
  const isDate = others.length === 0 && parts === 'DMY' && /^\{(YYYY|YY|MM|DD|[-_. ])+\}$/.test(first ?? '');
  return /[{}]/.test(isDate ? pattern.replace(first ?? '', '') : pattern)
    ? 'may have one date in braces, such as {YYYYMMDD} or {MM-DD-YYYY}'
    : null;
}

/** Gives a matching name's date, which may be no real one; null if the pattern has none; and undefined for any other name. */
export function nameReader(pattern: string): (name: string) => string | null | undefined {
  const literal = (text: string) =>
    text.replace(/[^\w{}]/g, (sign) => (sign === '*' ? '.*' : sign === '?' ? '.' : `\\${sign}`));
  const source = literal(pattern).replace(/\{(.*)\}/, (_, date: string) =>
    date.replace(/YYYY|YY|MM|DD/g, (part) => PARTS[part] ?? ''),
  );
  const matcher = new RegExp(`^${source}$`, 'i');
  return (name) => {
    const found = UNFINISHED.test(name) ? null : matcher.exec(name);
    if (!found?.groups) return found ? null : undefined;
    const { year = '', month, day } = found.groups;
    return `${year.padStart(4, '20')}-${month}-${day}`;
  };
}
