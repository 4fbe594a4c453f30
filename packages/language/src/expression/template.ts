import type { Span } from './tree.ts';

/** Text, or the source of an expression without its `{{ }}`. */
export interface TemplatePart extends Span {
  isExpression: boolean;
  text: string;
}

/** A string of a custom node's config, less the spaces round it. Undefined if a `{{` is never closed. */
export function parseTemplate(template: string): TemplatePart[] | undefined {
  const parts: TemplatePart[] = [];
  const last = template.trimEnd().length;
  const add = (isExpression: boolean, start: number, end: number): void => {
    if (isExpression || start < end) parts.push({ isExpression, text: template.slice(start, end), start, end });
  };
  let at = template.length - template.trimStart().length;
  for (let open = template.indexOf('{{', at); open !== -1; open = template.indexOf('{{', at)) {
    const close = template.indexOf('}}', open + 2);
    if (close === -1) return undefined;
    add(false, at, open);
    add(true, open + 2, close);
    at = close + 2;
  }
  add(false, at, last);
  return parts;
}
