import { ParseError } from './parse-error.ts';
import type { Token } from './tokens.ts';

/** The parser recurses, and has to fit the small stack of the engine's QuickJS, where Python runs it. */
export const MAX_NESTING = 100;

/** A parser's place in the tokens. */
export class Cursor {
  readonly tokens: Token[];
  index = 0;
  #nesting = 0;

  constructor(tokens: Token[]) {
    this.tokens = tokens;
  }

  get next(): Token {
    return this.tokens[this.index] as Token;
  }

  /** The end of the last token that was taken. */
  get end(): number {
    return (this.tokens[this.index - 1] as Token).end;
  }

  take(): Token {
    if (this.next.type === 'end') throw this.unexpected('more');
    return this.tokens[this.index++] as Token;
  }

  /** Takes the next token if it is of this type. */
  skip(type: Token['type']): boolean {
    if (this.next.type !== type) return false;
    this.index++;
    return true;
  }

  expect(type: Token['type'], wanted: string = `"${type}"`): Token {
    if (!this.skip(type)) throw this.unexpected(wanted);
    return this.tokens[this.index - 1] as Token;
  }

  unexpected(wanted: string): ParseError {
    const { type, value, start } = this.next;
    return new ParseError(`expected ${wanted}, and found ${type === 'end' ? 'the end' : JSON.stringify(value)}`, start);
  }

  descend(): void {
    if (++this.#nesting <= MAX_NESTING) return;
    throw new ParseError(`it is nested more than ${MAX_NESTING} deep`, this.next.start, true);
  }

  ascend(): void {
    this.#nesting--;
  }

  /** What `read` gives. If it fails or gives nothing, the cursor is put back. */
  attempt<Result>(read: () => Result | undefined): Result | undefined {
    const [index, nesting] = [this.index, this.#nesting];
    try {
      const result = read();
      if (result !== undefined) return result;
    } catch (error) {
      if (!(error instanceof ParseError) || error.isTooDeep) throw error;
    }
    [this.index, this.#nesting] = [index, nesting];
    return undefined;
  }
}
