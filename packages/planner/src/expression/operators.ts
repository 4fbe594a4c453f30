// The engine's operators, for values whose types may differ from row to row. It converts nothing.
import { doubtIf, failIf } from '../effects.ts';
import { refuse } from '../refusal.ts';
import { and, anyOf, atMost, equal, less, not, or } from '../sql/logic.ts';
import { FALSE, isConstant, type Sql, string, TRUE } from '../sql/node.ts';
import { someItem } from '../value/list.ts';
import { add, comparable, divide, isZero, literal, multiply, type Num, remainder, subtract } from '../value/number.ts';
import { concat, sidesOf, textOf } from '../value/text.ts';
import { type Contents, isA, isAnyOf, isNull, type Kind, NULL, namesOf, of, type Value } from '../value/value.ts';

const STAND_INS: { [One in Exclude<Kind, 'object'>]: () => Contents[One] } = {
  boolean: () => FALSE,
  number: () => literal('0'),
  string: () => textOf(string('')),
  array: () => [],
};

/** Fails wherever the value is of another type. */
export function need<One extends Exclude<Kind, 'object'>>(kind: One, value: Value): Contents[One] {
  failIf(not(isA(kind, value)));
  return (value[kind]?.is as Contents[One] | undefined) ?? STAND_INS[kind]();
}

/** Lists and objects equal nothing, not even themselves. */
export function areEqual(a: Value, b: Value): Sql {
  const both = <One extends Kind>(kind: One, test: (x: Contents[One], y: Contents[One]) => Sql): Sql => {
    const [x, y] = [a[kind], b[kind]];
    return x && y ? and(x.when, y.when, test(x.is as Contents[One], y.is as Contents[One])) : FALSE;
  };
  return or(
    both('boolean', (x, y) => (isConstant(y) ? (y.value ? x : not(x)) : equal(x, y))),
    both('number', (x, y) => equal(...comparable(x, y))),
    both('string', (x, y) => equal(...(isConstant(x.raw) ? sidesOf(y, x) : sidesOf(x, y)))),
    and(isNull(a), isNull(b)),
  );
}

export function ordered(operator: '<' | '<=' | '>' | '>=', a: Num, b: Num): Sql {
  const [left, right] = comparable(a, b);
  const test = operator.length === 1 ? less : atMost;
  return operator.startsWith('<') ? test(left, right) : test(right, left);
}

export function isIn(wanted: Value, { array, object }: Value): Sql {
  const isScalar = not(isAnyOf(['array', 'object'], wanted));
  const asksKey = and(isA('string', wanted), object?.when ?? FALSE);
  failIf(not(or(and(isScalar, array?.when ?? FALSE), asksKey)));
  const key = wanted.string?.is.valid;
  const names = !object || !key ? [] : isConstant(key) ? [key.value as string] : namesOf(object.is);
  const hasKey = anyOf(
    names.map((name) => and(equal(key as Sql, string(name)), object?.is.field(name).isPresent as Sql)),
  );
  return or(
    array
      ? and(
          array.when,
          someItem(array.is, (item) => areEqual(wanted, item)),
        )
      : FALSE,
    and(asksKey, hasKey),
  );
}

export function added(a: Value, b: Value): Value {
  const [numbers, texts] = (['number', 'string'] as const).map((kind) => and(isA(kind, a), isA(kind, b))) as [Sql, Sql];
  failIf(not(or(numbers, texts)));
  // Where it does not fail, it is one or the other.
  const isNumber = texts === FALSE ? TRUE : numbers;
  return {
    ...(a.number && b.number && of('number', add(a.number.is, b.number.is), isNumber)),
    ...(a.string && b.string && of('string', textOf(concat([a.string.is.valid, b.string.is.valid])), not(isNumber))),
  };
}

export function calculated(operator: '-' | '*' | '/' | '%' | '^', left: Value, right: Value): Value {
  const [a, b] = [need('number', left), need('number', right)];
  if (!left.number || !right.number) return NULL;
  if (operator === '-') return of('number', subtract(a, b));
  if (operator === '*') return of('number', multiply(a, b));
  if (operator === '/') return of('number', divide(a, b), not(isZero(b.value ?? b.n)));
  if (operator === '%') {
    const result = remainder(a, b);
    doubtIf(and(right.number.when, isZero(comparable(b, literal('0'))[0])));
    return of('number', result);
  }
  const power = b.d.value === 1 && (b.n.value as number | undefined);
  if (!power || power < 1 || power > 6 || a.quotient)
    refuse('it takes a power other than a whole one up to 6, or one of a quotient');
  return of('number', { ...Array.from({ length: power }, () => a).reduce(multiply), places: undefined });
}
