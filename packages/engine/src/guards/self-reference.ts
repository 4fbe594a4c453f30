import { type GraphNode, recordsIn } from '../compile/document.ts';

const STRING = /"[^"]*"|'[^']*'|`[^`]*`/g;
const TOKEN = /[\w$]\s*\(|[([{]|[)\]}]|(?<=(?:^|[:[,?])\s*)\$(?:root)?(?=\s*(?:$|[:,\]}]))/g;
const PLAIN_PATH = /^(?!(true|false|null)$)[A-Za-z_][\w.]*$/;

/**
 * The field, if any, in which an expression node stores an object inside itself. The engine shares objects instead
 * of copying them, and overflows its stack on the cycle, whatever the input.
 */
export function findSelfReference({ content }: GraphNode, isLine2: boolean): string | undefined {
  const fields = recordsIn(content?.expressions)
    .filter(({ key, value }) => key && value)
    .map(({ key, value }) => ({ key: String(key), value: String(value).trim() }));
  const earlier = new Map<string, string>();
  for (const { key, value } of fields) {
    if (earlier.size > 0 && storesOwnFields(value, isLine2)) return key;
    for (let dot = key.indexOf('.'); dot !== -1; dot = key.indexOf('.', dot + 1)) {
      const parent = key.slice(0, dot);
      if (!earlier.has(parent)) continue;
      if ((earlier.get(parent) === value && PLAIN_PATH.test(value)) || (isLine2 && value === `$.${parent}`)) return key;
    }
    earlier.set(key, value);
  }
  return undefined;
}

/** Whether `$` or `$root` is part of the value, and not just an argument. 0.54 copies the top two levels. */
function storesOwnFields(expression: string, isLine2: boolean): boolean {
  if (!expression.includes('$')) return false;
  const open: string[] = [];
  for (const [token] of expression.replace(STRING, '""').matchAll(TOKEN)) {
    if (/^[)\]}]$/.test(token)) open.pop();
    else if (token !== '$' && token !== '$root') open.push(token);
    else if (open.every((bracket) => bracket.length === 1)) {
      const depth = open.filter((bracket) => bracket !== '(').length + (token === '$root' ? 1 : 0);
      if (isLine2 || depth >= 2) return true;
    }
  }
  return false;
}
