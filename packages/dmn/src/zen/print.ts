import { refuse } from '../refusal.ts';
import { type Code, call, FALSE, list, local, member, node, num, str, TRUE } from './code.ts';
import { firstFree, identifierFor, isIdentifier } from './names.ts';

export interface Place {
  /** The expression node that the text goes into. */
  owner?: object;
  /** In a table's input cell, `and` and `or` can't stand inside brackets. */
  isCell?: boolean;
}

const LEVEL = { if: 0, or: 1, and: 2, comparison: 3, sum: 4, product: 5, tight: 6, literal: 7, postfix: 8 };
const OPERATORS: Record<string, number> = { '+': 4, '-': 4, '*': 5, '/': 5, '%': 5, '^': 6, '??': 6 };

/** ZEN has no escapes, so text with both kinds of quote is joined from pieces. */
function stringLiteral(text: string): [string, number] {
  if (!text.includes('"')) return [`"${text}"`, LEVEL.literal];
  if (!text.includes("'")) return [`'${text}'`, LEVEL.literal];
  const pieces = text.split(/("+)/).filter(Boolean);
  return [pieces.map((piece) => stringLiteral(piece)[0]).join(' + '), LEVEL.sum];
}

/** The names that the code reads, and the `let`s that are better written in place: those used once, and not in a loop. */
function survey(root: Code): { names: Set<string>; isKept: (local: Code) => boolean } {
  const names = new Set<string>();
  const [depths, uses] = [new Map<Code, number>(), new Map<Code, number>()];
  const kept = new Set<Code>();
  const visit = (code: Code, depth: number): void => {
    const [first, body] = code.args as [Code, Code];
    if (code.op === 'name') names.add(code.text);
    else if (code.op === 'local') uses.set(code, (uses.get(code) ?? 0) + (depths.get(code) === depth ? 1 : 2));
    else if (code.op === 'let' && code.local) {
      depths.set(code.local, depth);
      uses.set(code.local, 0);
      visit(body, depth);
      const count = uses.get(code.local) as number;
      if (count > 1 || first.fails) kept.add(code.local);
      if (count > 0 || first.fails) visit(first, depth);
    } else for (const arg of code.args) visit(arg, code.op === 'loop' && arg === body ? depth + 1 : depth);
  };
  visit(root, 0);
  return { names, isKept: (local) => kept.has(local) };
}

/** An error's message quotes about this much of the expression that failed. */
const QUOTED = 450;

/** In a long expression the reasons for which it may fail go first, where a message will show them. */
export function print(root: Code, place: Place = {}): string {
  const text = written(root, place);
  if (!root.fails || text.length <= QUOTED) return text;
  const reasons = new Map<string, number>();
  const why = local('mayFail');
  const rewrite = (code: Code): Code => {
    if (!code.fails) return code;
    if (code.op !== 'fail') return { ...code, args: code.args.map(rewrite) };
    if (!reasons.has(code.text)) reasons.set(code.text, reasons.size);
    return { ...call('number', member(why, num(reasons.get(code.text) as number))), fails: true };
  };
  const body = rewrite(root);
  const listed = { ...list([...reasons.keys()].map(str)), fails: true };
  return written(node('let', '', [listed, body], { local: why }), place);
}

function written(root: Code, { owner, isCell }: Place): string {
  const { names, isKept } = survey(root);
  const locals = new Map<Code, string | Code>();

  const at = (level: number, code: Code): string => {
    const [text, own] = write(code);
    return own < level ? `(${text})` : text;
  };
  const plain = (code: Code): string => at(LEVEL.if, code);
  const commas = (codes: readonly Code[]): string => codes.map(plain).join(', ');

  function closure(name: string, items: string, local: Code, body: Code): string {
    const alias = firstFree(identifierFor(local.text), (candidate) => names.has(candidate));
    names.add(alias);
    locals.set(local, alias);
    const text = `${name}(${items} as ${alias}, ${plain(body)})`;
    names.delete(alias);
    locals.delete(local);
    return text;
  }

  function write(code: Code): [text: string, level: number] {
    const { op, text, args } = code;
    const [a, b, c] = args as [Code, Code, Code];
    switch (op) {
      case 'keyword':
        return [text, LEVEL.literal];
      case 'number':
        return [text, text.startsWith('-') ? LEVEL.tight : LEVEL.literal];
      case 'string':
        return stringLiteral(text);
      case 'fail':
        return [`number(${stringLiteral(text)[0]})`, LEVEL.postfix];
      case 'name':
        return [owner && code.owner === owner ? `$.${text}` : text, LEVEL.postfix];
      case 'local': {
        const found = locals.get(code) ?? refuse('it uses a function outside the loop or the branch that made it');
        return typeof found === 'string' ? [found, LEVEL.postfix] : write(found);
      }
      case 'member':
        return [at(LEVEL.postfix, a) + (isWord(b) ? `.${b.text}` : `[${plain(b)}]`), LEVEL.postfix];
      case 'list':
        return [`[${commas(args)}]`, LEVEL.postfix];
      case 'object': {
        const entries = args.flatMap((key, i) => (i % 2 ? [] : [`${keyOf(key)}: ${plain(args[i + 1] as Code)}`]));
        return [`{${entries.join(', ')}}`, LEVEL.literal];
      }
      case 'call':
        return [`${text}(${commas(args)})`, LEVEL.postfix];
      case 'method':
        return [`${at(LEVEL.postfix, a)}.${text}(${commas(args.slice(1))})`, LEVEL.postfix];
      case 'binary': {
        const level = OPERATORS[text] ?? LEVEL.comparison;
        const left = level === LEVEL.sum || level === LEVEL.product ? level : level + 1;
        return [`${at(left, a)} ${text} ${at(level + 1, b)}`, level];
      }
      case 'and':
      case 'or':
        if (isCell) return write(withoutLogic(code));
        return [args.map((arg) => at(LEVEL.comparison, arg)).join(` ${op} `), LEVEL[op]];
      case 'not':
        return [`not ${at(LEVEL.literal, a)}`, LEVEL.comparison];
      case 'negate':
        return [`-${at(LEVEL.literal, a)}`, LEVEL.tight];
      case 'if':
        return [`${at(LEVEL.or, a)} ? ${at(LEVEL.or, b)} : ${plain(c)}`, LEVEL.if];
      case 'loop':
        return [closure(text, plain(a), code.local as Code, b), LEVEL.postfix];
      case 'let': {
        const local = code.local as Code;
        if (isKept(local)) return [`${closure('map', `[${plain(a)}]`, local, b)}[0]`, LEVEL.postfix];
        locals.set(local, a);
        const inPlace = write(b);
        locals.delete(local);
        return inPlace;
      }
    }
  }

  function keyOf(key: Code): string {
    if (isWord(key)) return key.text;
    const [text, level] = write(key);
    return key.op === 'string' && level === LEVEL.literal ? text : `[${text}]`;
  }

  return plain(root);
}

const isWord = ({ op, text }: Code): boolean => op === 'string' && isIdentifier(text);

const withoutLogic = ({ op, args }: Code): Code =>
  args.reduceRight((rest, part) => node('if', '', op === 'and' ? [part, rest, FALSE] : [part, TRUE, rest]));
