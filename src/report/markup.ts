// HTML and SVG as strings, in which text cannot turn into markup by an oversight.

/** Only this class passes through `markup` unescaped. */
export class Markup {
  constructor(readonly source: string) {}
}

/** `false` and `undefined` stand for nothing. */
export type Content = Markup | string | number | false | undefined | readonly Content[];

/** XML has no way to write control characters or half a surrogate pair. */
const UNWRITABLE = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

function render(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (typeof content === 'object') return content.map(render).join('');
  if (content === false || content === undefined) return '';
  return String(content)
    .replace(UNWRITABLE, '\ufffd')
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A template whose values are escaped for element content and for quoted attributes. */
export function markup(parts: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(parts.map((part, k) => part.replace(/\n\s*/g, '\n') + render(values[k])).join(''));
}
