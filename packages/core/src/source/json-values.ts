import { jsonErrorOffset } from './json.ts';
import { type Excerpt, LONGEST_VALUE, readLines, tooLong } from './lines.ts';

/** Strings are matched only so that the brackets inside them are passed over. */
const STRUCTURE = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"|[[\]{},]/g;

/**
 * The texts of the values in a stream of JSON Lines, or of JSON laid out over several lines. A stream that is one
 * list gives its items. The texts are not parsed, so a bad one fails alone. JSON Lines take constant memory.
 */
export async function* readJsonValues(chunks: AsyncIterable<Uint8Array>, name: string): AsyncGenerator<Excerpt[]> {
  const grouper = new Grouper(name);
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

/** Groups lines into values. */
class Grouper {
  readonly #name: string;
  /** Set by the first value that fits one line. From then on a line is a value, so no bad line can swallow the next. */
  #linePerValue = false;
  #open:
    | { first: Excerpt & { text: string }; text: string; depth: number; confirmed: boolean; error?: Excerpt['error'] }
    | undefined;

  constructor(name: string) {
    this.#name = name;
  }

  push(excerpt: Excerpt): Excerpt[] {
    const open = this.#open;
    const text = excerpt.error ? undefined : excerpt.text;
    if (text?.trim() === '') {
      if (open) open.text += '\n';
      return [];
    }
    if (!open) {
      if (this.#linePerValue || excerpt.error || depthChange(excerpt.text) <= 0 || !isUnfinished(excerpt.text)) {
        this.#linePerValue ||= !excerpt.error && isJson(excerpt.text);
        return [excerpt];
      }
      this.#open = { first: excerpt, text: excerpt.text, depth: depthChange(excerpt.text), confirmed: false };
      return [];
    }
    if (!open.confirmed && !continues(open.first.text, text)) {
      this.#open = undefined;
      this.#linePerValue = true;
      return [open.first, excerpt];
    }
    open.confirmed = true;
    open.error ??=
      excerpt.error ?? (open.text.length > LONGEST_VALUE ? tooLong(this.#name, open.first.line) : undefined);
    if (!open.error) open.text += `\n${text}`;
    open.depth += depthChange(text ?? '');
    return open.depth <= 0 && !open.error ? this.end() : [];
  }

  end(): Excerpt[] {
    const open = this.#open;
    this.#open = undefined;
    if (!open) return [];
    return [open.error ? { line: open.first.line, error: open.error } : { line: open.first.line, text: open.text }];
  }
}

/** Whether `second` goes on with the value that `first` opens, or `first` is a row of JSON Lines that was cut short. */
function continues(first: string, second: string | undefined): boolean {
  if (first.trim() === '[') return true;
  if (second?.startsWith('{') && (first.startsWith('{') || isJson(second))) return false;
  return (
    /^[\s[{]+$/.test(first) ||
    /^\s+"/.test(second ?? '') ||
    (second !== undefined && isUnfinished(`${first}\n${second}`))
  );
}

/** True for JSON, and for a text that only lacks its end. */
const isUnfinished = (text: string): boolean => jsonErrorOffset(text) >= text.length;

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

const step = (token: string): number => Number(token === '[' || token === '{') - Number(token === ']' || token === '}');

function depthChange(text: string): number {
  let depth = 0;
  for (const [token] of text.matchAll(STRUCTURE)) depth += step(token);
  return depth;
}

function itemsOf(list: Excerpt): Excerpt[] {
  if (list.error || !isJson(list.text)) return [list];
  const items: Excerpt[] = [];
  let { line } = list;
  let depth = 0;
  let start = list.text.indexOf('[') + 1;
  for (const { 0: token, index } of list.text.matchAll(STRUCTURE)) {
    depth += step(token);
    if (depth > 1 || (depth === 1 && token !== ',')) continue;
    const text = list.text.slice(start, index);
    const leadingBreaks = (/^\s*/.exec(text)?.[0] ?? '').split('\n').length - 1;
    if (text.trim() !== '') items.push({ line: line + leadingBreaks, text: text.trim() });
    line += text.split('\n').length - 1;
    start = index + 1;
  }
  return items;
}
