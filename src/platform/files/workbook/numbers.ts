/** A number cell as the text that a person would have typed. */
const DAY_MS = 86_400_000;
const EXACT_DIGITS = 15;
/** Excel counts a 29 February 1900 and LibreOffice does not, so an earlier day could be either of two. */
const MARCH_1900 = 61;

/** The formats that every workbook has without listing them. */
export function isBuiltInDate(id: number): boolean {
  return (id >= 14 && id <= 17) || id === 22 || (id >= 27 && id <= 36) || (id >= 50 && id <= 58);
}

/** `date`, or the widths that the format pads a whole number to, as for a zip code of five or nine digits. */
export function kindOfFormat(code: string): 'date' | number[] {
  const bare = code.replace(/"[^"]*"|\[[^\]]*\]|[\\_*]./g, '');
  if (/[dy]|mmm/i.test(bare)) return 'date';
  // Without a condition, the later sections are for negative numbers and zero.
  return bare
    .split(';', /\[[<>=]/.test(code) ? 3 : 1)
    .map((section) => (/^[0 -]+$/.test(section) ? section.replace(/[^0]/g, '').length : 0));
}

function dateText(days: number, isFrom1904: boolean): string {
  const [start, first] = isFrom1904 ? [Date.UTC(1904, 0, 1), 1] : [Date.UTC(1899, 11, 30), MARCH_1900];
  const elapsedMs = Math.round(days * DAY_MS);
  return days >= first && elapsedMs < 2.5e14
    ? new Date(start + elapsedMs).toISOString().slice(0, 10)
    : '#NUM!';
}

export function numberText(stored: string, kind: 'date' | number[], isFrom1904: boolean): string {
  const value = Number(stored);
  if (stored.trim() === '' || !Number.isFinite(value)) return '#NUM!';
  if (kind === 'date') return dateText(value, isFrom1904);
  // Past 15 digits the last are lost, and in this form it is refused as an identifier.
  if (Math.abs(value) >= 10 ** EXACT_DIGITS) return value.toExponential(5).toUpperCase();
  // The dust of a sum is as large as its terms allow, however small the result. A real part of a cent stays.
  const text = String(Number.isInteger(value) ? value : Number(value.toFixed(5)));
  // A fourth decimal shows that the point does not mark thousands.
  if (!/^\d+$/.test(text)) return text.replace(/\.\d{3}$/, '$&0');
  return text.padStart(kind.find((width) => width >= text.length) ?? 0, '0');
}
