import { quoted, refuse } from '../refusal.ts';

/** A regular expression in the engine's dialect, which is Rust's. */
export interface Pattern {
  source: string;
  /** The text that it matches, if it is no more than that. */
  literal: string | undefined;
  /** Whether it matches one letter, wherever that is. */
  isOneLetter: boolean;
}

const CLASSES = {
  xpath: { d: '\\p{Nd}', s: ' \\t\\n\\r', w: '[^\\p{P}\\p{Z}\\p{C}]', dot: '[^\\n\\r]', end: '$' },
  java: {
    d: '0-9',
    s: ' \\t\\n\\r\\x0B\\f',
    w: 'a-zA-Z0-9_',
    dot: '[^\\n\\r\\x{85}\\x{2028}\\x{2029}]',
    end: '(?:\\r\\n|[\\n\\r\\x{85}\\x{2028}\\x{2029}])?$',
  },
};
const CONTROLS: Record<string, string> = { n: '\n', r: '\r', t: '\t' };
const TOKEN = /\\[pP]\{[A-Z][a-z]?\}|\\.|\(\?:|\{\d{1,3}(?:,\d{0,3})?\}|./gsu;

const escaped = (letter: string): string =>
  /[\w ]/.test(letter) ? letter : `\\x{${letter.codePointAt(0)?.toString(16)}}`;

/** Takes only what means the same in the engine as in XPath or in Java, and refuses the rest. */
export function patternOf(text: string, flags: string, syntax: keyof typeof CLASSES): Pattern {
  const unsupported = (): never =>
    refuse(`the regular expression ${quoted(text)} is not valid, or the engine's own differ on it`);
  const names = CLASSES[syntax];
  // In a class, XPath keeps spaces and Java does not.
  if (flags.includes('x') && /[[#]/.test(text)) unsupported();
  const tokens = (flags.includes('x') ? text.replace(/[ \t\n\r]/g, '') : text).match(TOKEN) ?? [];
  let [source, letters, atoms, depth] = ['', '' as string | undefined, 0, 0];
  let state: 'start' | 'atom' | 'repeated' | 'lazy' = 'start';

  const letterOf = (token: string): string | undefined => {
    if (!token.startsWith('\\')) return token;
    return CONTROLS[token.slice(1)] ?? (/^\\[^\p{L}\d]$/u.test(token) ? token.slice(1) : undefined);
  };
  const classOf = (token: string): string => {
    if (token.length > 2)
      return /^\\[pP]\{(L[ultmo]?|M[nce]?|N[dlo]?|P[cdseifo]?|Z[slp]?|S[mcko]?|C[cf]?)\}$/.test(token)
        ? token
        : unsupported();
    const name = token.slice(1).toLowerCase();
    if (name !== 'd' && name !== 's' && name !== 'w') return unsupported();
    return `[${token === token.toLowerCase() ? '' : '^'}${names[name]}]`;
  };
  function bracketed(): string {
    let inside = tokens[0] === '^' ? (tokens.shift() as string) : '';
    let previous: string | undefined;
    for (let token = tokens.shift(), count = 0; token !== ']' || count === 0; token = tokens.shift(), count++) {
      if (token === undefined || token === '[' || token === ']' || (token === '&' && tokens[0] === '&'))
        return unsupported();
      if (token === '-' && previous !== undefined && tokens[0] !== ']') {
        const last = letterOf(tokens.shift() ?? '[');
        if (!last || last === '[' || last < previous || [...last].length > 1) return unsupported();
        [inside, previous] = [`${inside}-${escaped(last)}`, undefined];
        continue;
      }
      previous = letterOf(token);
      inside += previous === undefined ? classOf(token) : [...previous].map(escaped).join('');
    }
    return `[${inside}]`;
  }

  for (let token = tokens.shift(); token !== undefined; token = tokens.shift()) {
    const isRepeat = /^([*+?]|\{.+\})$/.test(token);
    if (isRepeat || '()|^$'.includes(token) || token === '(?:') {
      const [, least, most] = /^\{(\d+),(\d+)\}$/.exec(token) ?? [];
      const isLazy: boolean = state === 'repeated' && token === '?';
      if ((isRepeat && state !== 'atom' && !isLazy) || Number(least) > Number(most)) unsupported();
      depth += token.startsWith('(') ? 1 : token === ')' ? -1 : 0;
      if (depth < 0) unsupported();
      state = isLazy ? 'lazy' : isRepeat ? 'repeated' : token === ')' ? 'atom' : 'start';
      source += token === '$' && !flags.includes('m') ? `(?:${names.end})` : token;
      [letters, atoms] = [undefined, Infinity];
      continue;
    }
    if ('{}]\\'.includes(token)) unsupported();
    const letter = token === '.' || token === '[' ? undefined : letterOf(token);
    source += letter
      ? escaped(letter)
      : token === '['
        ? bracketed()
        : token === '.'
          ? flags.includes('s')
            ? '(?s:.)'
            : names.dot
          : classOf(token);
    letters = letter === undefined || letters === undefined ? undefined : letters + letter;
    [state, atoms] = ['atom', atoms + 1];
  }
  if (depth > 0) unsupported();
  const modes = [...new Set(flags)].filter((flag) => 'im'.includes(flag)).join('');
  return {
    source: modes ? `(?${modes})${source}` : source,
    literal: flags.includes('i') ? undefined : letters,
    isOneLetter: atoms === 1,
  };
}
