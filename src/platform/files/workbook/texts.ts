import type { XmlHandler } from './archive';

export const MAX_ROW_CHARACTERS = 256 * 1024;

/** A cell may hold its content in both forms at once. */
export interface Texts {
  value: string | undefined;
  runs: string | undefined;
}

/** How a workbook writes a character that XML cannot hold. */
const unescaped = (text: string | undefined) =>
  text?.includes('_x')
    ? text.replace(/_x([\dA-F]{4})_/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)))
    : text;

/** Gives the texts of each such element, without formulas and guides to pronunciation. */
export function textsIn(element: string, onTexts: (texts: Texts) => void): Required<XmlHandler> {
  const texts: Texts = { value: undefined, runs: undefined };
  let inside: keyof Texts | null = null;
  let isInGuide = false;
  return {
    open(name) {
      if (name === element) texts.value = texts.runs = undefined;
      if (name === 'rPh') isInGuide = true;
      if (name === 'v' && texts.value !== undefined) throw new Error('a cell has two values');
      inside = name === 'v' ? 'value' : name === 't' && !isInGuide ? 'runs' : null;
      if (inside) texts[inside] ??= '';
    },
    text(piece) {
      if (inside && (texts[inside] += piece).length > MAX_ROW_CHARACTERS)
        throw new Error('a cell is far too long');
    },
    close(name) {
      inside = null;
      if (name === 'rPh') isInGuide = false;
      if (name === element) onTexts({ value: unescaped(texts.value), runs: unescaped(texts.runs) });
    },
  };
}
