import { type Excerpt, readLines } from './lines.ts';
import { isJson, STRUCTURE, ValueGrouper } from './value-grouper.ts';

/**
 * The texts of the values in a stream of JSON Lines, or of JSON laid out over several lines. A stream that is one
 * list gives its items. The texts are not parsed, so a bad one fails alone. JSON Lines take constant memory.
 */
export async function* readJsonValues(chunks: AsyncIterable<Uint8Array>, name: string): AsyncGenerator<Excerpt[]> {
  const grouper = new ValueGrouper(name);
  let count = 0;
  let list: Excerpt | undefined;
  const release = (values: Excerpt[]): Excerpt[] => {
    const ready = list ? [list, ...values] : values;
    count += values.length;
    list = count === 1 && ready[0] && !ready[0].error && /^\s*\[/.test(ready[0].text) ? ready[0] : undefined;
    return list ? [] : ready;
  };
  for await (const lines of readLines(chunks, name)) yield release(lines.flatMap((line) => grouper.push(line)));
  yield release(grouper.end());
  if (list) yield itemsOf(list);
}

function itemsOf(list: Excerpt): Excerpt[] {
  if (list.error || !isJson(list.text)) return [list];
  const items: Excerpt[] = [];
  let { line } = list;
  let depth = 0;
  let start = list.text.indexOf('[') + 1;
  for (const { 0: token, index } of list.text.matchAll(STRUCTURE)) {
    depth += Number(token === '[' || token === '{') - Number(token === ']' || token === '}');
    if (depth > 1 || (depth === 1 && token !== ',')) continue;
    const text = list.text.slice(start, index);
    const leadingBreaks = (/^\s*/.exec(text)?.[0] ?? '').split('\n').length - 1;
    if (text.trim() !== '') items.push({ line: line + leadingBreaks, text: text.trim() });
    line += text.split('\n').length - 1;
    start = index + 1;
  }
  return items;
}
