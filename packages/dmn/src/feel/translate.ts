import { builtIn, builtInNames } from '../built-ins/index.ts';
import { conforms } from '../model/conform.ts';
import { declaredBy } from '../model/declared.ts';
import { quoted, refuse } from '../refusal.ts';
import { fromLiteral } from '../temporal/from-text.ts';
import {
  boolean,
  choose,
  is,
  isTrue,
  listFrom,
  NO,
  NOTHING,
  share,
  string,
  unlessError,
  type Value,
  YES,
} from '../value/value.ts';
import { and, not, str } from '../zen/code.ts';
import { arithmetic, negated, numberLiteral } from './arithmetic.ts';
import { compare, ordered } from './compare.ts';
import { context, defineFunction, invoke } from './functions.ts';
import { bothKnown, junction } from './logic.ts';
import { filter, forLoop, quantified } from './loops.ts';
import type { Vocabulary } from './parse.ts';
import { pathOf } from './paths.ts';
import { openRange, rangeOf } from './ranges.ts';
import { inline, type Scope } from './scope.ts';
import type { Tree, TreeOf } from './tree.ts';
import { isIn } from './unary-tests.ts';

export const vocabularyOf = ({ names, model, dialect }: Scope): Vocabulary => ({
  variables: [...names, ...builtInNames()],
  fields: model.fieldNames,
  dialect: dialect.name,
});

/** The code for a FEEL expression. Nothing is computed here: only types are, to leave out tests that can't fail. */
export function translate(tree: Tree, scope: Scope): Value {
  const { dialect } = scope;
  const sub = (part: Tree): Value => translate(part, scope);
  const later = (part: Tree) => (inner: Scope) => translate(part, inner);
  switch (tree.kind) {
    case 'null':
      return NOTHING;
    case 'boolean':
      return tree.value ? YES : NO;
    case 'number':
      return numberLiteral(tree.text);
    case 'string':
      return string(str(tree.text));
    case 'temporal':
      return fromLiteral(tree.text, dialect.invalid);
    case 'name':
      return scope.find(tree.name) ?? builtIn(tree.name, dialect) ?? unknownName(tree.name);
    case 'path':
      return imported(tree, scope) ?? pathOf(sub(tree.of), tree.name, dialect);
    case 'filter':
      return filter(sub(tree.of), later(tree.test), scope);
    case 'call':
      return invoke(calleeOf(tree.callee, scope), tree.args.map(sub), tree.names, scope);
    case 'negate':
      return negated(sub(tree.operand), dialect);
    case 'arithmetic':
      return arithmetic(tree.operator, sub(tree.left), sub(tree.right), dialect);
    case 'compare':
      return compare(tree.operator, sub(tree.left), sub(tree.right), dialect);
    case 'and':
    case 'or':
      return junction(
        tree.kind,
        tree.operands.map((operand, index) => (index ? inline(scope, later(operand)) : sub(operand))),
      );
    case 'in':
      return isIn(sub(tree.value), tree.tests, scope);
    case 'between':
      return between(sub(tree.value), sub(tree.from), sub(tree.to), scope);
    case 'instance': {
      const type = declaredBy(tree.type, scope.model) ?? refuse('"instance of" names a type that the model lacks');
      return unlessError([sub(tree.value)], (sound) =>
        share([sound], (value) => boolean(and(not(is(value, 'null')), conforms(value, type, scope, 'instance')))),
      );
    }
    case 'if':
      return conditional(sub(tree.condition), later(tree.yes), later(tree.no), scope);
    case 'for':
    case 'some':
    case 'every': {
      const steps = tree.iterations.map(({ name, over, to }) =>
        over.kind === 'interval' && over.hasFrom && over.hasTo && !dialect.isCamunda
          ? { name, over: later(over.from), to: later(over.to), isRising: true }
          : { name, over: later(over), to: to && later(to) },
      );
      return tree.kind === 'for'
        ? forLoop(steps, later(tree.body), scope)
        : quantified(tree.kind, steps, later(tree.body), scope);
    }
    case 'list':
      return soundListOf(tree.items.map(sub));
    case 'context':
      return inline(scope, (inner) =>
        context(
          tree.entries.map(([name, value]) => [name, later(value)]),
          inner,
        ),
      );
    case 'function': {
      const parameters = tree.parameters.map(([name, type]) => [name, type && declaredBy(type, scope.model)] as const);
      return defineFunction({ source: tree, parameters, isLiteral: true, body: later(tree.body) }, scope);
    }
    case 'test':
      return unlessError([sub(tree.operand)], (end) => openRange(tree.operator, end));
    case 'interval':
      return unlessError([sub(tree.from), sub(tree.to)], (from, to) => rangeOf(from, to, tree.hasFrom, tree.hasTo));
  }
}

export const soundListOf = (items: readonly Value[]): Value => unlessError(items, (...sound) => listFrom(sound));

export function conditional(
  condition: Value,
  yes: (scope: Scope) => Value,
  no: (scope: Scope) => Value,
  scope: Scope,
): Value {
  const [a, b] = [inline(scope, yes), inline(scope, no)];
  return unlessError([condition], (sound) => choose(isTrue(sound), a, b));
}

function between(value: Value, from: Value, to: Value, { dialect }: Scope): Value {
  return unlessError([value, from, to], (...sound) =>
    share(sound, (x, low, high) => {
      const sides = [ordered('>=', x, low, dialect), ordered('<=', x, high, dialect)] as const;
      return dialect.isDrools ? bothKnown(sides, dialect.invalid) : junction('and', sides);
    }),
  );
}

function dotted(tree: Tree): string | undefined {
  if (tree.kind === 'name') return tree.name;
  const start = tree.kind === 'path' && dotted(tree.of);
  return start ? `${start}.${(tree as TreeOf<'path'>).name}` : undefined;
}

/** What another model defines is in scope under its dotted name. */
function imported(tree: Tree, scope: Scope): Value | undefined {
  const name = scope.model.imports.length ? dotted(tree) : undefined;
  return name === undefined ? undefined : scope.find(name, true);
}

function calleeOf(callee: Tree, scope: Scope): Value {
  if (callee.kind !== 'name') return translate(callee, scope);
  const own = scope.find(callee.name, true);
  if (own?.type.kinds.includes('function')) return own;
  return (
    builtIn(callee.name, scope.dialect) ??
    own ??
    refuse(`the function ${quoted(callee.name)} is not known, or not supported`)
  );
}

function unknownName(name: string): never {
  if (name === '?') refuse('"?" stands for the input only in a test');
  return refuse(`nothing named ${quoted(name)} is in scope. Check its spelling, and that the decision requires it`);
}
