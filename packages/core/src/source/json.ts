import { messageOf, RulecastError } from '../errors.ts';

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** `JSON.parse`, with an error that gives the file, line and column. `firstLine` is where `text` starts in the file. */
export function parseJson(text: string, name: string, firstLine = 1): unknown {
  try {
    return JSON.parse(text);
  } catch {
    const offset = jsonErrorOffset(text);
    const before = text.slice(0, offset).split('\n');
    const place = `line ${firstLine + before.length - 1}, column ${(before.at(-1) ?? '').length + 1}`;
    throw new RulecastError('INVALID_JSON', `${name} is not valid JSON at ${place}: ${describe(text, offset)}.`);
  }
}

/** Where a text stops being JSON; its length if it is only cut short. */
export function jsonErrorOffset(text: string): number {
  const reported = failureOffset(text);
  if (reported !== undefined) return reported;
  // V8 gives no position for an unexpected token, so search for the shortest prefix that has the fault.
  let [good, bad] = [0, text.length];
  while (bad - good > 1) {
    const middle = (good + bad) >>> 1;
    if (failureOffset(text.slice(0, middle)) === middle) good = middle;
    else bad = middle;
  }
  return good;
}

function failureOffset(text: string): number | undefined {
  try {
    JSON.parse(text);
    return text.length;
  } catch (error) {
    const message = messageOf(error);
    if (message.startsWith('Unexpected end')) return text.length;
    const position = / at position (\d+)(?: \(line \d+ column \d+\))?$/.exec(message)?.[1];
    return position === undefined ? undefined : Number(position);
  }
}

function describe(text: string, offset: number): string {
  if (text.trim() === '') return 'it is empty. Restore or remove it';
  if (offset >= text.length) return 'it ends too early. Check that it was saved in full';
  if (text.startsWith('<<<<<<<', offset)) return 'it holds a merge conflict. Resolve it';
  if (text.startsWith('version https://git-lfs')) return 'it is a Git LFS pointer. Run "git lfs pull"';
  const found = String.fromCodePoint(text.codePointAt(offset) ?? 0);
  const codePoint = `U+${found.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}`;
  return `unexpected ${/[\p{C}\p{Z}]/u.test(found) ? codePoint : `"${found}"`}. Correct it there`;
}
