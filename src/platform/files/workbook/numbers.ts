/** A number cell as the text that a person would have typed. */
import { SHOWN_AS } from '../cells';

const DAY_MS = 86_400_000;
const EXACT_DIGITS = 15;
/** Excel counts a 29 February 1900 and LibreOffice does not, so an earlier day could be either of two. */
const MARCH_1900 = 61;

/** The formats that every workbook has without listing them. */
export function isBuiltInDate(id: number): boolean {
  return (id >= 14 && id <= 17) || id === 22 || (id >= 27 && id <= 36) || (id >= 50 && id <= 58);
}

export interface NumberFormat {
  /** What it pads a whole number to, as for a zip code of five or nine digits. */
  widths: number[];
  /** Its parts, in the order in which they are tried, if any shows CR or DR. */
  sections: { applies: (value: number) => boolean; side: string | undefined }[];
}

export const PLAIN: NumberFormat = { widths: [], sections: [] };

function sectionsOf(code: string): NumberFormat['sections'] {
  const parts = code.match(/(?:"[^"]*"|\\.|[^;])+/g) ?? [];
  const sections = parts.slice(0, 3).map((part, index) => {
    const shown = part.replace(/"([^"]*)"|\\(.)|\[[^\]]*\]|[_*]./g, '$1$2');
    const [, operator, bound] = /\[([<>=]+)(-?[\d.]+)\]/.exec(part) ?? [];
    const applies = (value: number) => {
      if (operator) return operator.includes('<=>'.charAt(Math.sign(value - Number(bound)) + 1));
      return index > 0 || parts.length === 1 || value >= 0;
    };
    return { applies, side: /(?<![a-z])[CD]R(?![a-z])/i.exec(shown)?.[0].toUpperCase() };
  });
  return sections.some(({ side }) => side) ? sections : [];
}

export function kindOfFormat(code: string): 'date' | NumberFormat {
  const bare = code.replace(/"[^"]*"|\[[^\]]*\]|[\\_*]./g, '');
  if (/[dy]|mmm/i.test(bare)) return 'date';
  // Without a condition, the later sections are for negative numbers and zero.
  const widths = bare
    .split(';', /\[[<>=]/.test(code) ? 3 : 1)
    .map((section) => (/^[0 -]+$/.test(section) ? section.replace(/[^0]/g, '').length : 0));
  return { widths, sections: sectionsOf(code) };
}

function dateText(days: number, isFrom1904: boolean): string {
  const [start, first] = isFrom1904 ? [Date.UTC(1904, 0, 1), 1] : [Date.UTC(1899, 11, 30), MARCH_1900];
  const elapsedMs = Math.round(days * DAY_MS);
  return days >= first && elapsedMs < 2.5e14
    ? new Date(start + elapsedMs).toISOString().slice(0, 10)
    : '#NUM!';
}

export function numberText(stored: string, kind: 'date' | NumberFormat, isFrom1904: boolean): string {
  const value = Number(stored);
  if (stored.trim() === '' || !Number.isFinite(value)) return '#NUM!';
  if (kind === 'date') return dateText(value, isFrom1904);
  // Past 15 digits the last are lost, and in this form it is refused as an identifier.
  if (Math.abs(value) >= 10 ** EXACT_DIGITS) return value.toExponential(5).toUpperCase();
  // The dust of a sum is as large as its terms allow, however small the result. A real part of a cent stays.
  const text = String(Number.isInteger(value) ? value : Number(value.toFixed(5)));
  // A format may show a side that the number's sign does not.
  const side = kind.sections.find(({ applies }) => applies(value))?.side;
  const suffix = side === (value < 0 ? 'CR' : 'DR') && value !== 0 ? SHOWN_AS + side : '';
  // A fourth decimal shows that the point does not mark thousands.
  if (!/^\d+$/.test(text)) return text.replace(/\.\d{3}$/, '$&0') + suffix;
  return text.padStart(kind.widths.find((width) => width >= text.length) ?? 0, '0') + suffix;
}
