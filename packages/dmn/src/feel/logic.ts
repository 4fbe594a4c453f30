import { direct, overload } from '../value/dispatch.ts';
import { has, isOnly } from '../value/type.ts';
import {
  boolean,
  choose,
  is,
  isFalse,
  isTrue,
  NO,
  NOTHING,
  share,
  unlessError,
  type Value,
  YES,
} from '../value/value.ts';
import { and, not, or } from '../zen/code.ts';

/**
 * FEEL's `and` and `or`, in which what is not a boolean is unknown. An operand is evaluated only if those before it
 * have not settled the answer.
 */
export function junction(operator: 'and' | 'or', operands: readonly Value[]): Value {
  const join = operator === 'and' ? and : or;
  const [settles, allows] = operator === 'and' ? [isFalse, isTrue] : [isTrue, isFalse];
  const [settled, allowed] = operator === 'and' ? [NO, YES] : [YES, NO];
  if (operands.every(({ type }) => isOnly(type, 'boolean'))) return boolean(join(...operands.map(({ code }) => code)));

  const [first, ...rest] = operands as [Value, ...Value[]];
  if (rest.length && operands.some(({ code, type }) => code.fails || has(type, 'error'))) {
    return unlessError([first], (left) =>
      share([left], (a) =>
        choose(settles(a), settled, () => unlessError([junction(operator, rest)], (b) => eager([a, b]))),
      ),
    );
  }
  return unlessError(operands, (...sound) => eager(sound));

  function eager(values: readonly Value[]): Value {
    const result = share(values, (...all) =>
      choose(or(...all.map(settles)), settled, choose(and(...all.map(allows)), allowed, NOTHING)),
    );
    const [isSettled, isAllowed] = [or(...values.map(settles)), and(...values.map(allows))];
    return { ...result, truth: operator === 'and' ? [isAllowed, isSettled] : [isSettled, isAllowed] };
  }
}

/** `otherwise` is the answer for what is neither a boolean nor null. */
export function negation(operand: Value, otherwise: Value = NOTHING): Value {
  return unlessError([operand], (value) => {
    if (isOnly(value.type, 'boolean')) return boolean(not(value.code));
    const result = share([value], (a) =>
      choose(is(a, 'boolean'), boolean(not(a.code)), choose(is(a, 'null'), NOTHING, otherwise)),
    );
    return has(result.type, 'error') ? result : { ...result, truth: [isFalse(value), isTrue(value)] };
  });
}

/** The vendors' test of a range's two ends, which gives `otherwise` unless both can be compared. */
export function bothKnown(sides: readonly [Value, Value], otherwise: Value): Value {
  const both = (a: Value, b: Value): Value => boolean(and(a.code, b.code));
  return overload(sides, [[['boolean', 'boolean'], direct(both)]], () => otherwise);
}
