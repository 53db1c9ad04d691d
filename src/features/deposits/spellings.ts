/** A code that was read over the phone has lost its case and punctuation. */
const MARKS = [...' -_./:#,'];

/** The indexes of migrations 008 and 012 serve only this very expression. */
export const foldedSql = (column: string) =>
  `upper(${MARKS.reduce((text, mark) => `replace(${text}, '${mark}', '')`, column)})`;

/** As `foldedSql`, in which only ASCII letters have a case. */
export const folded = (text: string) =>
  MARKS.reduce((rest, mark) => rest.replaceAll(mark, ''), text).replace(/[a-z]/g, (letter) =>
    letter.toUpperCase(),
  );

export const bare = (text: string) => text.replace(/[^\p{L}\p{N}]/gu, '');

/** The likely ways in which a code is on record. */
export function spellingsOf(text: string): string[] {
  const uuid = bare(text).replace(
    /^([\da-f]{8})([\da-f]{4})([\da-f]{4})([\da-f]{4})([\da-f]{12})$/i,
    '$1-$2-$3-$4-$5',
  );
  const forms = [text, bare(text), uuid].flatMap((form) => [form, form.toUpperCase(), form.toLowerCase()]);
  return [...new Set(forms)].filter(Boolean);
}

/** For a scan. Most rows differ in their first character, which costs far less to look at than folding does. */
export const foldedTest = (column: string, code: string): [string, string[]] => [
  `case when substr(${column}, 1, 1) in (?, ?, '${MARKS.join("', '")}') then ${foldedSql(column)} = ? else false end`,
  [code.charAt(0), code.charAt(0).toLowerCase(), code],
];
