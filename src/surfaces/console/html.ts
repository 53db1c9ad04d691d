import { escapeXml } from '../../platform/xml';

/** Markup that we wrote. Anything else that goes into a template is text, and is escaped. */
export class Html {
  constructor(readonly markup: string) {}
}

export type Content = Html | string | number | null | undefined | false | Content[];

function render(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (Array.isArray(content)) return content.map(render).join('');
  return content === null || content === undefined || content === false ? '' : escapeXml(String(content));
}

export function html(strings: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(strings.map((markup, index) => markup + render(values[index])).join(''));
}
