/**
 * Reads the plain XML that Green Dot's client writes, several times as fast as a whole parser. It decides nothing:
 * at anything else, right or wrong, it gives up, and saxes reads the request from the start.
 */
import { XSI_NS } from '../protocol/wire';

export interface XmlReader {
  enter(local: string, uri: string, isNil: boolean): void;
  text(text: string): void;
  leave(): void;
}

export const XSI_TRUE = /^\s*(true|1)\s*$/;

/** References, carriage returns, control characters and all beyond ASCII need a parser's care. */
const NOT_PLAIN = /[^\t\n -%'-~]|\]\]>/;
const DECLARATION = /^<\?xml version="1\.0"(?: encoding="(?:utf|UTF)-8")?\?>/;
const NAME = '(?:([A-Za-z_][\\w.-]*):)?([A-Za-z_][\\w.-]*)';
const TAG = new RegExp(`^<${NAME}((?:[ \\n]+[\\w.:-]+="[^"<\\s]*")*)[ \\n]*(/?)>$`);
const ATTRIBUTE = /([\w.:-]+)="([^"]*)"/g;
const WHOLE_NAME = new RegExp(`^${NAME}$`);
const MAX_TAGS_KEPT = 500;
const MAX_TAG_LENGTH = 500;

interface Tag {
  prefix: string;
  local: string;
  /** Null if it closes itself. */
  closing: string | null;
  declared: [prefix: string, uri: string][];
  /** Its one other attribute, if it has one. */
  nil: { prefix: string; isTrue: boolean } | null;
}

/** Every request has nearly the same tags, and a tag has nothing in it of the deposit's own. */
const known = new Map<string, Tag>();

function tagOf(text: string): Tag | null {
  const [, prefix = '', local, attributes = '', slash] =
    (text.length <= MAX_TAG_LENGTH && TAG.exec(text)) || [];
  if (local === undefined) return null;
  const tag: Tag = {
    prefix,
    local,
    closing: slash ? null : `</${prefix && `${prefix}:`}${local}>`,
    declared: [],
    nil: null,
  };
  for (const [, name = '', value = ''] of attributes.matchAll(ATTRIBUTE)) {
    const [, first, second] = WHOLE_NAME.exec(name) ?? [];
    const declared = name === 'xmlns' ? '' : first === 'xmlns' ? second : undefined;
    if (declared === undefined) {
      if (first === undefined || second !== 'nil' || tag.nil) return null;
      tag.nil = { prefix: first, isTrue: XSI_TRUE.test(value) };
    } else {
      const isReserved =
        /^xml/i.test(declared) || /^http:\/\/www\.w3\.org\/(XML\/1998|2000\/xmlns)/.test(value);
      if (isReserved || value === '' || tag.declared.some(([other]) => other === declared)) return null;
      tag.declared.push([declared, value]);
    }
  }
  if (known.size >= MAX_TAGS_KEPT) known.clear();
  known.set(text, tag);
  return tag;
}

/** False if it gave up, perhaps after it has told the reader of some elements. */
export function readPlainXml(xml: string, reader: XmlReader): boolean {
  if (NOT_PLAIN.test(xml)) return false;
  const open: { closing: string; scope: Map<string, string> }[] = [];
  const outermost = new Map([['', '']]);
  let at = DECLARATION.exec(xml)?.[0].length ?? 0;
  while (xml[at] === '\n') at++;

  do {
    const parent = open.at(-1);
    const start = xml.indexOf('<', at);
    if (start < 0 || (start > at && !parent)) return false;
    if (start > at) reader.text(xml.slice(at, start));
    if (parent && xml[start + 1] === '/') {
      if (!xml.startsWith(parent.closing, start)) return false;
      at = start + parent.closing.length;
      open.pop();
      reader.leave();
      continue;
    }

    at = xml.indexOf('>', start) + 1;
    const text = xml.slice(start, at);
    // A slice would keep the whole request, secrets and all, alive in the cache.
    const tag = known.get(text) ?? tagOf(Buffer.from(text).toString());
    if (!tag) return false;
    const inherited = parent?.scope ?? outermost;
    const scope = tag.declared.length === 0 ? inherited : new Map([...inherited, ...tag.declared]);
    const uri = scope.get(tag.prefix);
    if (uri === undefined || (tag.nil && scope.get(tag.nil.prefix) !== XSI_NS)) return false;
    reader.enter(tag.local, uri, tag.nil?.isTrue ?? false);
    if (tag.closing === null) reader.leave();
    else open.push({ closing: tag.closing, scope });
  } while (open.length > 0);
  return /^[ \t\n]*$/.test(xml.slice(at));
}
