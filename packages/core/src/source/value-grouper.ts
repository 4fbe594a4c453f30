import { jsonErrorOffset } from './json.ts';
import { type Excerpt, LONGEST_VALUE, tooLong } from './lines.ts';

/** Strings are matched only so that the brackets inside them are passed over. */
export const STRUCTURE: RegExp = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"|[[\]{},]/g;

export function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/**
 * Groups lines into JSON values. A line that leaves a bracket open may start a value that spans lines, or be a row of
 * JSON Lines that was cut short. So lines are held until the value closes, or until a new row starts where none could.
 */
export class ValueGrouper {
  readonly #name: string;
  /** Set by the first value that fits one line. From then on only a bare `{` holds the next line up. */
  #seenRow = false;
  #held: Excerpt[] = [];
  #heldLength = 0;
  #brackets: string[] = [];
  #lastCharacter = '';

  constructor(name: string) {
    this.#name = name;
  }

  push(excerpt: Excerpt): Excerpt[] {
    const text = textOf(excerpt);
    if (!excerpt.error && text.trim() === '') return [];
    if (this.#held.length === 0) {
      if (!this.#opens(text)) return [excerpt];
    } else if (text.startsWith('{') && !this.#takesValue()) {
      return [...this.end(), ...this.push(excerpt)];
    }

    this.#heldLength += text.length;
    if (this.#heldLength <= LONGEST_VALUE || this.#held.length === 0) this.#held.push(excerpt);
    for (const [token] of text.matchAll(STRUCTURE)) {
      if (token === '[' || token === '{') this.#brackets.push(token);
      else if (token === ']' || token === '}') this.#brackets.pop();
    }
    this.#lastCharacter = text.trimEnd().slice(-1);
    return this.#brackets.length === 0 ? this.end() : [];
  }

  end(): Excerpt[] {
    const [held, length] = [this.#held, this.#heldLength];
    [this.#held, this.#heldLength, this.#brackets] = [[], 0, []];
    const [first] = held;
    if (!first) return [];
    if (length > LONGEST_VALUE) return [{ line: first.line, error: tooLong(this.#name, first.line) }];
    const whole = join(held);
    return isBareList(first) || isJson(textOf(whole)) ? [whole] : salvage(held);
  }

  #opens(text: string): boolean {
    if (this.#seenRow) return text.trimEnd() === '{';
    this.#seenRow = isJson(text);
    return !this.#seenRow && /^\s*[[{]/.test(text) && jsonErrorOffset(text) >= text.length;
  }

  #takesValue(): boolean {
    const last = this.#lastCharacter;
    return last === ':' || last === '[' || (last === ',' && this.#brackets.at(-1) === '[') || isBareList(this.#held[0]);
  }
}

const textOf = (excerpt: Excerpt | undefined): string => (excerpt && !excerpt.error ? excerpt.text : '');
const isBareList = (first: Excerpt | undefined): boolean => textOf(first).trim() === '[';

/** Lines that are no value together: each row fails or stands alone, and a broken document fails as one. */
function salvage(lines: readonly Excerpt[]): Excerpt[] {
  const runs: Excerpt[][] = [];
  for (const line of lines) {
    if (runs.length === 0 || textOf(line).startsWith('{')) runs.push([]);
    runs.at(-1)?.push(line);
  }
  return runs.flatMap((run) => (/^[\s[{]+$/.test(textOf(run[0])) || /^\s/.test(textOf(run[1])) ? [join(run)] : run));
}

/** Puts the blank lines back, so that an error gives the file's own line number. */
function join(lines: readonly Excerpt[]): Excerpt {
  const text = lines.map((each, index) => '\n'.repeat(each.line - (lines[index - 1] ?? each).line) + textOf(each));
  return lines.find(({ error }) => error) ?? { line: lines[0]?.line ?? 1, text: text.join('') };
}
