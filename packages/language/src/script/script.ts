import type { Span } from '../expression/tree.ts';
import { type Import, readImport } from './imports.ts';
import { type ScriptToken, tokenizeScript } from './tokens.ts';

/** What the source of a function node holds. */
export interface Script {
  imports: Import[];
  /** Where the first token after the opening imports starts. */
  bodyStart: number;
  /** The keyword of each `import()`. One that is awaited can't be a type or a method's name. */
  dynamicImports: (Span & { isAwaited: boolean })[];
  exportsThen: boolean;
  /** It can reach things without naming them, as through `eval`. */
  isDynamic: boolean;
  /** For each name that it uses outside its imports, the members that it takes from it. `*` is any other use. */
  uses: Map<string, Set<string>>;
  /** Whether it holds this name, as a variable, a member or a whole string. */
  mentions(name: string): boolean;
}

const DYNAMIC = ['eval', 'Function', 'constructor', 'globalThis', '__evaluate', '__executeHttp'];
const DECLARES = new Set(['const', 'let', 'var']);
const isDot = (token: ScriptToken | undefined): boolean => token?.value === '.' || token?.value === '?.';

/** Undefined if its brackets, strings or comments do not close. */
export function readScript(source: string): Script | undefined {
  const tokens = tokenizeScript(source);
  if (!tokens) return undefined;
  const imports: Import[] = [];
  const body: ScriptToken[] = [];
  for (const [index, token] of tokens.entries()) {
    const isStatement = token.value === 'import' && token.depth === 0 && !isDot(tokens[index - 1]);
    const statement = isStatement && readImport(tokens, index);
    if (statement) imports.push(statement);
    if (token.start >= (imports.at(-1)?.end ?? 0)) body.push(token);
  }
  const names = new Set(body.map(({ type, value }) => (type === 'string' ? value.slice(1, -1) : value)));
  const dynamicImports = findDynamicImports(body);
  return {
    imports,
    bodyStart: body.find(({ value }) => value !== ';')?.start ?? source.length,
    dynamicImports,
    exportsThen: exportsName(body, 'then'),
    isDynamic: dynamicImports.length > 0 || isDynamic(body),
    uses: findUses(body),
    mentions: (name) => names.has(name),
  };
}

function findDynamicImports(tokens: readonly ScriptToken[]): Script['dynamicImports'] {
  return tokens.flatMap(({ value, depth, start, end }, index) => {
    if (value !== 'import' || tokens[index + 1]?.value !== '(' || isDot(tokens[index - 1])) return [];
    let close = index + 2;
    while (tokens[close]?.depth !== depth) close++;
    if (tokens[close + 1]?.value === '{') return [];
    const isThen = isDot(tokens[close + 1]) && tokens[close + 2]?.value === 'then';
    return [{ start, end, isAwaited: isThen || tokens[index - 1]?.value === 'await' }];
  });
}

function isDynamic(tokens: readonly ScriptToken[]): boolean {
  return tokens.some(({ type, value }, index) => {
    if (type !== 'word') return false;
    if (value === 'constructor') return isDot(tokens[index - 1]);
    // `export ... from`, or a name that is spelled with an escape.
    return (
      DYNAMIC.includes(value) || (value === 'from' && tokens[index + 1]?.type === 'string') || value.includes('\\')
    );
  });
}

function findUses(tokens: readonly ScriptToken[]): Script['uses'] {
  const uses: Script['uses'] = new Map();
  for (const [index, { type, value }] of tokens.entries()) {
    if (type !== 'word' || isDot(tokens[index - 1])) continue;
    const member = isDot(tokens[index + 1]) ? tokens[index + 2] : undefined;
    uses.set(value, (uses.get(value) ?? new Set<string>()).add(member?.type === 'word' ? member.value : '*'));
  }
  return uses;
}

function exportsName(tokens: readonly ScriptToken[], name: string): boolean {
  /** A `pattern` is what a declaration binds, up to its `=`. */
  let within: 'list' | 'pattern' | 'value' | undefined;
  return tokens.some(({ value, depth }, index) => {
    const [before = '', after = ''] = [tokens[index - 1]?.value, tokens[index + 1]?.value];
    if (depth === 0) {
      if (value === 'export')
        within =
          after === '{' ? 'list' : ['interface', 'type', 'enum', 'default'].includes(after) ? undefined : 'pattern';
      else if (value === ';' || (within === 'list' && value === '}')) within = undefined;
      else if (within === 'value' && value === ',') within = 'pattern';
      else if (within === 'pattern' && (value === '=' || value === '(' || before === 'class')) {
        within = value === '=' ? 'value' : undefined;
        return value === name;
      } else if (DECLARES.has(value) && before !== 'export') within = undefined;
    }
    if (within === 'list') return [name, `'${name}'`, `"${name}"`].includes(value) && after !== 'as';
    return within === 'pattern' && value === name && (depth === 0 || (after !== ':' && after !== '('));
  });
}
