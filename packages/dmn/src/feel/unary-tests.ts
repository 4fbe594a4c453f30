import type { Dialect } from '../model/dialect.ts';
import { refuse } from '../refusal.ts';
import { match } from '../value/dispatch.ts';
import { isOnly } from '../value/type.ts';
import {
  boolean,
  choose,
  ERROR,
  is,
  isFalse,
  isTrue,
  NO,
  NOTHING,
  over,
  share,
  unlessError,
  type Value,
  YES,
} from '../value/value.ts';
import { and, FALSE, not, or, TRUE } from '../zen/code.ts';
import { zen } from '../zen/template.ts';
import { equal, ordered, strictly } from './compare.ts';
import { bothKnown, junction, negation } from './logic.ts';
import { rangePart } from './ranges.ts';
import { inline, type Scope, withNames } from './scope.ts';
import { translate } from './translate.ts';
import { readsInput, type Tests, type Tree } from './tree.ts';

// An input here is shared, and is no error.

function inRange(input: Value, range: Value, dialect: Dialect): Value {
  const [start, end, operator] = [
    rangePart(range, 'start'),
    rangePart(range, 'end'),
    rangePart(range, 'operator').code,
  ];
  const side = (sign: string, limit: Value, isIncluded: Value): Value =>
    choose(
      isIncluded.code,
      () => ordered(`${sign}=`, input, limit, dialect),
      () => ordered(sign, input, limit, dialect),
    );
  const [above, below] = [
    side('>', start, rangePart(range, 'start included')),
    side('<', end, rangePart(range, 'end included')),
  ];
  const isWritten = (text: string) =>
    operator.op === 'string' ? (operator.text[0] === text ? YES : NO).code : zen`startsWith(${operator}, ${text})`;
  const isEqual = (): Value => equal(input, start, dialect);
  const between = (): Value => choose(isWritten('='), isEqual, junction('and', [above, below]));
  return choose(
    isWritten('<'),
    below,
    choose(
      isWritten('>'),
      above,
      choose(isWritten('!'), () => negation(isEqual()), between),
    ),
  );
}

/** A value used as a test: a list holds the input, a range includes it, and anything else equals it. */
function matchesValue(input: Value, value: Value, dialect: Dialect, isCell: boolean): Value {
  const range = (each: Value): Value => inRange(input, each, dialect);
  const isEqual = (each: Value): Value => equal(input, each, dialect);
  const list = (items: Value): Value => {
    const isItem = (item: Value): Value => equal(input, item, isCell ? strictly(dialect) : dialect);
    const hasRanges = dialect.name === 'standard' || (dialect.isDrools && !isCell);
    const holds = over('some', items, (item) => isTrue(hasRanges ? match(item, { range }, isItem) : isItem(item)));
    const isWhole = dialect.isDrools ? FALSE : and(is(input, 'list'), isTrue(isEqual(items)));
    return boolean(or(holds, isWhole));
  };
  return match(value, { range, list }, isEqual);
}

function positiveTest(input: Value, test: Tree, scope: Scope, isCell: boolean): Value {
  const { dialect } = scope;
  const operand = (tree: Tree): Value => translate(tree, scope);
  if (test.kind === 'test') {
    return unlessError([operand(test.operand)], (end) => {
      if (test.operator === '=') return equal(input, end, dialect);
      if (test.operator === '!=') return negation(equal(input, end, dialect));
      return share([end], (limit) =>
        choose(
          and(is(limit, 'list', 'context'), not(is(input, 'null'))),
          dialect.invalid,
          ordered(test.operator, input, limit, dialect),
        ),
      );
    });
  }
  if (test.kind === 'interval') {
    return unlessError([operand(test.from), operand(test.to)], (...ends) =>
      share(ends, (from, to) => {
        const [above, below] = [
          ordered(test.hasFrom ? '>=' : '>', input, from, dialect),
          ordered(test.hasTo ? '<=' : '<', input, to, dialect),
        ];
        if (dialect.isCamunda) return bothKnown([above, below], NOTHING);
        if (!dialect.isDrools) return junction('and', [above, below]);
        const isOpen = or(is(from, 'null'), is(to, 'null'));
        const inside = choose(is(input, 'null'), NOTHING, () => bothKnown([above, below], dialect.invalid));
        if (isCell) return choose(isOpen, NOTHING, inside);
        const isWrittenInOrder =
          from.code.op === 'number' && to.code.op === 'number' && Number(from.code.text) < Number(to.code.text);
        return choose(isWrittenInOrder ? TRUE : isTrue(ordered('<=', from, to, dialect)), inside, dialect.invalid);
      }),
    );
  }

  const usesInput = readsInput(test);
  const value = translate(test, usesInput ? withNames(scope, [['?', input]]) : scope);
  if (usesInput && !(dialect.isCamunda7 && isCell)) {
    return dialect.isDrools ? match(value, { boolean: (result) => result }, () => dialect.invalid) : value;
  }
  return unlessError([value], (sound) => {
    // Camunda takes an expression that is true for a match, and otherwise compares it with the input.
    if (!dialect.isCamunda || (test.kind === 'boolean' && !dialect.isCamunda7))
      return matchesValue(input, sound, dialect, isCell);
    return share([sound], (result) =>
      choose(isTrue(result), YES, orFalse(result, matchesValue(input, result, dialect, isCell))),
    );
  });
}

const orFalse = (result: Value, matches: Value): Value =>
  isFalse(result) === FALSE ? matches : choose(isFalse(result), boolean(isTrue(matches)), matches);

/** In Drools, a test that gives null for an input that is not null is an error. */
function unlessUnknown(result: Value, input: Value, { invalid }: Dialect): Value {
  const known = result.guarded?.when;
  if (known && isOnly(result.guarded?.value.type ?? result.type, 'boolean')) {
    return choose(known, result.guarded?.value as Value, choose(is(input, 'null'), NO, invalid));
  }
  return match(result, { null: () => choose(is(input, 'null'), NO, invalid) });
}

const each = (input: Value, tests: readonly Tree[], scope: Scope, isCell: boolean): Value[] =>
  tests.map((test) => inline(scope, (inner) => positiveTest(input, test, inner, isCell)));

/** FEEL's `input in (tests)`. */
export function isIn(value: Value, tests: readonly Tree[], scope: Scope): Value {
  const { isDrools } = scope.dialect;
  const [first] = tests as [Tree];
  return unlessError([value], (sound) =>
    share([sound], (input) => {
      if (!isDrools) return junction('or', each(input, tests, scope, false));
      if (tests.length === 1 && (first.kind === 'test' || first.kind === 'interval'))
        return positiveTest(input, first, scope, false);
      // Drools gives no null here, and an error for `x in null`.
      const certain = (result: Value): Value => unlessError([result], (known) => boolean(isTrue(known)));
      if (tests.length > 1 || readsInput(first)) return junction('or', each(input, tests, scope, false).map(certain));
      return inline(scope, (inner) =>
        match(translate(first, inner), { null: () => scope.dialect.invalid, error: () => ERROR }, (other) =>
          certain(matchesValue(input, other, scope.dialect, false)),
        ),
      );
    }),
  );
}

/** Whether an input passes a table's cell, or a list of allowed values. */
export function passes(input: Value, { isNegated, tests }: Tests, scope: Scope): Value {
  if (tests.length === 0) return YES;
  const { dialect } = scope;
  const [first] = tests as [Tree];
  if (first.kind === 'boolean' && tests.length === 1 && !isNegated)
    return equal(input, translate(first, scope), dialect);
  // There `true` among other tests matches any input, and `not(true)` none. Later versions differ.
  if (dialect.isCamunda7 && tests.some((test) => test.kind === 'boolean' && test.value)) {
    const isTrueFirst = first.kind === 'boolean' && first.value;
    if (!isTrueFirst) refuse('Camunda 7 misreads "true" after another test. Give it a row of its own');
    return isNegated ? NO : YES;
  }
  const results = each(input, tests, scope, true);
  if (!isNegated) return junction('or', results);
  return negation(
    junction('or', dialect.isDrools ? results.map((result) => unlessUnknown(result, input, dialect)) : results),
  );
}
