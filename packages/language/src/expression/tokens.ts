import { ParseError } from './parse-error.ts';
import type { Span } from './tree.ts';

export interface Token extends Span {
  /** An operator or a bracket is its own type. `text` is the stretch of a template between two `${}`. */
  type: 'word' | 'number' | 'string' | 'text' | 'end' | (string & {});
  /** A string's has no quotes. ZEN has no escapes. */
  value: string;
}

/** Where the engine's lines read the same text differently. */
export interface Dialect {
  /** 2.x ends a template at the end of the source, and 0.54 refuses it. */
  isLine2: boolean;
}

const KEYWORDS = new Set(['and', 'or', 'in', 'not', 'true', 'false']);
const PAIRS = new Set(['..', '==', '!=', '<=', '>=', '??']);
const SINGLES = '()[]{},:;.?=<>!+-*/^%';

const isDigit = (letter = ''): boolean => letter >= '0' && letter <= '9';
const isLetter = (letter = ''): boolean =>
  (letter >= 'a' && letter <= 'z') ||
  (letter >= 'A' && letter <= 'Z') ||
  letter === '$' ||
  letter === '_' ||
  letter === '#';

/** The last token is always `end`. */
export function tokenize(source: string, dialect: Dialect): Token[] {
  const tokens: Token[] = [];
  for (let at = 0; at < source.length; ) {
    at = source[at] === '`' ? readTemplate(source, at, tokens, dialect) : readToken(source, at, tokens);
  }
  push(tokens, 'end', '', source.length, source.length);
  return tokens;
}

// Each of these adds what starts at `start`, and returns where the next thing does.

function push(tokens: Token[], type: Token['type'], value: string, start: number, end: number): number {
  tokens.push({ type, value, start, end });
  return end;
}

function readToken(source: string, start: number, tokens: Token[]): number {
  const first = source[start] as string;
  if (first === ' ' || first === '\n' || first === '\t') return start + 1;
  if (isLetter(first)) return readWord(source, start, tokens);
  if (isDigit(first)) return readNumber(source, start, tokens);
  if (first === '"' || first === "'") {
    const close = source.indexOf(first, start + 1);
    if (close === -1) throw new ParseError(`the ${first} is never closed`, start);
    return push(tokens, 'string', source.slice(start + 1, close), start, close + 1);
  }
  const pair = source.slice(start, start + 2);
  if (PAIRS.has(pair)) return push(tokens, pair, pair, start, start + 2);
  if (SINGLES.includes(first)) return push(tokens, first === '!' ? 'not' : first, first, start, start + 1);
  const letter = String.fromCodePoint(source.codePointAt(start) as number);
  throw new ParseError(`${JSON.stringify(letter)} has no meaning outside a string`, start);
}

function readWord(source: string, start: number, tokens: Token[]): number {
  let end = start + 1;
  while (isLetter(source[end]) || isDigit(source[end])) end++;
  const word = source.slice(start, end);
  // With any other spacing, the engine reads two words.
  if (word === 'not' && source.startsWith(' in ', end)) return push(tokens, 'not in', 'not in', start, end + 3);
  return push(tokens, KEYWORDS.has(word) ? word : 'word', word, start, end);
}

function readNumber(source: string, start: number, tokens: Token[]): number {
  let end = start;
  const skipDigits = (): void => {
    while (isDigit(source[end]) || source[end] === '_') end++;
  };
  skipDigits();
  if (source[end] === '.' && source[end + 1] !== '.') {
    end++;
    skipDigits();
  }
  const exponent = end + (source[end + 1] === '+' || source[end + 1] === '-' ? 2 : 1);
  if (source[end] === 'e' && isDigit(source[exponent])) for (end = exponent; isDigit(source[end]); ) end++;
  return push(tokens, 'number', source.slice(start, end), start, end);
}

function readTemplate(source: string, start: number, tokens: Token[], { isLine2 }: Dialect): number {
  let text = push(tokens, '`', '`', start, start + 1);
  let at = text;
  const endText = (): void => {
    if (text < at) push(tokens, 'text', source.slice(text, at), text, at);
  };
  while (at < source.length && source[at] !== '`') {
    if (source[at] === '$' && source[at + 1] === '{') {
      endText();
      text = at = readPlaceholder(source, at, tokens);
    } else at++;
  }
  if (at === source.length && !isLine2) throw new ParseError('the ` is never closed', start);
  endText();
  return push(tokens, 'end `', '`', at, Math.min(at + 1, source.length));
}

/** The first `}` outside a string ends it, so it can hold no object and no other template. */
function readPlaceholder(source: string, start: number, tokens: Token[]): number {
  let at = push(tokens, '${', '${', start, start + 2);
  while (source[at] !== '}') {
    if (at === source.length || source[at] === '`') throw new ParseError('the ${ is never closed', start);
    at = readToken(source, at, tokens);
  }
  return push(tokens, 'end ${', '}', at, at + 1);
}
