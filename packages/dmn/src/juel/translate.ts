import { numberLiteral } from '../feel/arithmetic.ts';
import type { Scope } from '../feel/scope.ts';
import { quoted, refuse } from '../refusal.ts';
import { match, overload } from '../value/dispatch.ts';
import { TRIMMED } from '../value/type.ts';
import { boolean, choose, failure, field, is, NO, NOTHING, number, string, type Value, YES } from '../value/value.ts';
import { binary, type Code, not, num, or, str } from '../zen/code.ts';
import { zen } from '../zen/template.ts';

const TOKEN =
  /\s*(\d+\.?\d*(?:e[-+]?\d+)?|[\p{L}_$][\p{L}\d_$]*|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|&&|\|\||[<>=!]=|\S)/gsu;
const WORDS: Record<string, string> = {
  and: '&&',
  or: '||',
  not: '!',
  eq: '==',
  ne: '!=',
  lt: '<',
  gt: '>',
  le: '<=',
  ge: '>=',
  div: '/',
  mod: '%',
};
const LEVELS = [['||'], ['&&'], ['==', '!='], ['<', '>', '<=', '>='], ['+', '-'], ['*', '/', '%']];

/** JUEL turns text into numbers and the like. Only its reading of null is followed here. */
const CONVERTS = failure('JUEL would convert a value to another type here');

const same = (value: Value): Value => value;
const truthOf = (value: Value): Code => match(value, { null: () => NO, boolean: same }, () => CONVERTS).code;
const numberOf = (value: Value): Code =>
  match(value, { null: () => number(num(0)), number: same }, () => CONVERTS).code;

function operate(operator: string, left: Value, right: Value): Value {
  if (operator === '&&' || operator === '||')
    return boolean(binary(operator === '&&' ? 'and' : 'or', truthOf(left), truthOf(right)));
  if ('+-*'.includes(operator)) return number(binary(operator, numberOf(left), numberOf(right)), TRIMMED);
  if ('/%'.includes(operator)) {
    const byZero = failure('JUEL divides by zero').code;
    const [a, b] = [numberOf(left), numberOf(right)];
    return number(
      operator === '/' ? zen`(${a} / ${b}) ?? ${byZero}` : zen`${b} == 0 ? ${byZero} : ${a} % ${b}`,
      TRIMMED,
    );
  }
  const compared = (a: Value, b: Value): Value => boolean(binary(operator, a.code, b.code));
  const isEquality = operator === '==' || operator === '!=';
  const kinds = isEquality ? (['number', 'string', 'boolean'] as const) : (['number'] as const);
  const withNull = (a: Value, b: Value): Value =>
    isEquality ? compared(a, b) : operator.endsWith('=') ? boolean(binary('==', a.code, b.code)) : NO;
  return overload(
    [left, right],
    [
      ...kinds.map((kind) => [[kind, kind], compared] as const),
      [[[], []], (a, b) => choose(or(is(a, 'null'), is(b, 'null')), withNull(a, b), CONVERTS)],
    ],
    () => CONVERTS,
  );
}

function isEmpty(value: Value): Value {
  const hasNone = ({ code }: Value): Value => boolean(zen`len(${code}) == 0`);
  const context = ({ code }: Value): Value => boolean(zen`len(keys(${code})) == 0`);
  return match(value, { null: () => YES, string: hasNone, list: hasNone, context }, () => NO);
}

/** Camunda 7's other language, as far as literals, variables, their fields and operators go. */
export function translateJuel(text: string, scope: Scope): Value {
  const source = /^[$#]\{(.*)\}$/s.exec(text)?.[1] ?? text;
  const tokens = [...source.matchAll(TOKEN)].map(([, token = '']) => token);
  const unsupported = (): never =>
    refuse(`${quoted(text)} is more JUEL than literals, variables and operators. Write it in FEEL`);
  if (tokens.length > 1000) unsupported();
  const peek = (): string => (Object.hasOwn(WORDS, tokens[0] ?? '') ? WORDS[tokens[0] as string] : tokens[0]) ?? '';
  const skip = (token: string): boolean => peek() === token && tokens.shift() !== undefined;
  const name = (): string => (/^[\p{L}_]/u.test(peek()) ? (tokens.shift() as string) : unsupported());

  function expression(): Value {
    const condition = operators(0);
    if (!skip('?')) return condition;
    const yes = expression();
    return skip(':') ? choose(truthOf(condition), yes, expression()) : unsupported();
  }

  function operators(level: number): Value {
    const own = LEVELS[level];
    if (!own) return operand();
    let left = operators(level + 1);
    for (let operator = peek(); own.includes(operator) && skip(operator); operator = peek())
      left = operate(operator, left, operators(level + 1));
    return left;
  }

  function operand(): Value {
    if (skip('!')) return boolean(not(truthOf(operand())));
    if (skip('empty')) return isEmpty(operand());
    if (skip('-')) return /^\d/.test(peek()) ? numberLiteral(`-${tokens.shift()}`) : operate('-', NOTHING, operand());
    let value = primary();
    while (skip('.')) {
      const key = name();
      value = match(value, { null: same, context: (context) => field(context, key) }, () =>
        failure('JUEL reads a field of what has none'),
      );
    }
    return value;
  }

  function primary(): Value {
    if (skip('(')) {
      const inner = expression();
      return skip(')') ? inner : unsupported();
    }
    if (/^\d/.test(peek())) return numberLiteral(tokens.shift() as string);
    if (/^["']./s.test(peek()))
      return string(str((tokens.shift() as string).slice(1, -1).replace(/\\(["'\\])/g, '$1')));
    const word = name();
    if (word === 'true' || word === 'false' || word === 'null') return { true: YES, false: NO, null: NOTHING }[word];
    return peek() === '(' ? unsupported() : (scope.find(word) ?? refuse(`nothing named ${quoted(word)} is in scope`));
  }

  const value = expression();
  return tokens.length ? unsupported() : value;
}
