import jsTokens from 'js-tokens';
import type { Span } from '../expression/tree.ts';

export interface ScriptToken extends Span {
  /** A word is a name or a keyword. */
  type: 'word' | 'string' | 'punctuator' | 'other';
  /** A string's has its quotes. */
  value: string;
  /** How many brackets are open round it. */
  depth: number;
}

const TYPES: Record<string, ScriptToken['type']> = {
  IdentifierName: 'word',
  StringLiteral: 'string',
  Punctuator: 'punctuator',
};
const BLANK = new Set([
  'WhiteSpace',
  'LineTerminatorSequence',
  'MultiLineComment',
  'SingleLineComment',
  'HashbangComment',
]);
const CLOSERS = new Map([
  ['(', ')'],
  ['[', ']'],
  ['{', '}'],
]);
const MAY_END = new Set([')', ']', '}', ';', '++', '--', '>', '>>', '>>>', '!']);

/**
 * The lexer knows no TypeScript, and takes the slash of `total! / 2` for the start of a regular expression. With the `!`
 * blanked it judges by what came before, which is right for JavaScript's `!/a/.test(b)` too.
 */
const withoutNonNull = (source: string): string =>
  source.replace(/!+(?=\s*\/)/g, (marks, at: number) => {
    const lineSoFar = source.slice(source.lastIndexOf('\n', at) + 1, at);
    return lineSoFar.trim() === '' || lineSoFar === '#' ? marks : ' '.repeat(marks.length);
  });

/** The tokens of JavaScript or TypeScript, less spaces and comments. Undefined if something is left open. */
export function tokenizeScript(source: string): ScriptToken[] | undefined {
  const tokens: ScriptToken[] = [];
  const awaited: string[] = [];
  let end = 0;
  for (const token of jsTokens(withoutNonNull(source))) {
    const { type } = token;
    const value = source.slice(end, end + token.value.length);
    end += value.length;
    if ('closed' in token && !token.closed) return undefined;
    if (BLANK.has(type)) continue;
    const isPunctuator = type === 'Punctuator';
    const closes = type === 'TemplateTail' ? '`' : isPunctuator && ')]}'.includes(value) ? value : undefined;
    if (closes && awaited.pop() !== closes) return undefined;
    tokens.push({ type: TYPES[type] ?? 'other', value, depth: awaited.length, start: end - value.length, end });
    const opens = type === 'TemplateHead' ? '`' : isPunctuator ? CLOSERS.get(value) : undefined;
    if (opens) awaited.push(opens);
  }
  const last = tokens.at(-1);
  return awaited.length > 0 || (last?.type === 'punctuator' && !MAY_END.has(last.value)) ? undefined : tokens;
}
