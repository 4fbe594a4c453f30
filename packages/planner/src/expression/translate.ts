// One expression, from its tree.
import type { Expression } from '@rulecast/language';
import { attempt, doubtIf, failIf, onlyIf } from '../effects.ts';
import { refuse } from '../refusal.ts';
import { and, cases, equal, not, opaque, or } from '../sql/logic.ts';
import { boolean, double, int, isConstant, type Sql, string, TRUE } from '../sql/node.ts';
import { choose, either } from '../value/choose.ts';
import { eachItem, flattened, itemAt, lengthOf, listOf, someItem } from '../value/list.ts';
import { literal, negate } from '../value/number.ts';
import { objectOf, present } from '../value/object.ts';
import { concat, textOf } from '../value/text.ts';
import { type Field, isA, isNull, KINDS, member, NULL, namesOf, of, type Value, where } from '../value/value.ts';
import { FUNCTIONS, toText } from './functions.ts';
import { added, areEqual, calculated, isIn, need, ordered } from './operators.ts';

export interface Scope {
  /** The node's input, which is an object. */
  input: Value;
  /** `$`. Unset where it depends on which cell the engine tried last. */
  dollar?: Value;
  /** The output of the node of this name, if it has run. */
  outputOf?: (name: string) => Value;
  /** `#`, and the names that loops give it. */
  item?: Value;
  aliases?: ReadonlyMap<string, Value>;
  isLine2: boolean;
}

type Node<Kind extends Expression['kind']> = Extract<Expression, { kind: Kind }>;

const UNTRANSLATED = {
  root: '$root',
  slice: 'a slice',
  range: 'a range as a value',
  assignments: 'assignments',
  method: 'a date from d()',
};

export function translate(node: Expression, scope: Scope): Value {
  switch (node.kind) {
    case 'null':
      return NULL;
    case 'boolean':
      return of('boolean', boolean(node.value));
    case 'number':
      return of('number', literal(node.text));
    case 'string':
      return of('string', textOf(string(node.value)));
    case 'template':
      if (node.parts.length === 0) refuse('it has an empty template');
      return of('string', textOf(concat(node.parts.map((part) => toText(translate(part, scope))))));
    case 'name':
      return named(node.name, scope);
    case 'item':
      return scope.item ?? refuse('it uses # outside a loop');
    case 'member':
      return translateMember(node, scope);
    case 'list':
      return of('array', listOf(node.items.map((item) => translate(item, scope))));
    case 'object':
      return translateObject(node, scope);
    case 'group':
      return translate(node.inner, scope);
    case 'unary': {
      const operand = translate(node.operand, scope);
      if (node.operator === '+') return operand;
      return node.operator === '-'
        ? of('number', negate(need('number', operand)))
        : of('boolean', not(need('boolean', operand)));
    }
    case 'binary':
      return translateChain(node, scope);
    case 'conditional': {
      const test = need('boolean', translate(node.condition, scope));
      return branches(
        test,
        () => translate(node.whenTrue, scope),
        () => translate(node.whenFalse, scope),
      );
    }
    case 'call':
      return translateCall(node, scope);
    case 'loop':
      return translateLoop(node, scope);
    default:
      return refuse(`it uses ${UNTRANSLATED[node.kind]}`);
  }
}

const branches = (test: Sql, then: () => Value, otherwise: () => Value): Value =>
  either(test, onlyIf(test, then, NULL), onlyIf(not(test), otherwise, NULL));

function named(name: string, { input, dollar, aliases }: Scope): Value {
  const alias = aliases?.get(name);
  if (alias) return alias;
  if (name === '$') return dollar ?? refuse("it uses $ outside a column's own cell");
  return name.startsWith('$') ? refuse(`it uses ${name} as a whole`) : member(input, name);
}

function translateCall({ name, args }: Node<'call'>, scope: Scope): Value {
  const builtIn = FUNCTIONS.get(name) ?? refuse(`it calls ${name}()`);
  const result = builtIn(...args.map((arg) => translate(arg, scope)));
  if (scope.isLine2 || !result.array || (name !== 'keys' && name !== 'values')) return result;
  return of(
    'array',
    result.array.is.map((item) => ({ ...item, isShuffled: true })),
  );
}

function translateMember({ object, property }: Node<'member'>, scope: Scope): Value {
  if (object.kind === 'root' && property.kind === 'string')
    return named(property.value, { ...scope, aliases: undefined });
  if (object.kind === 'member' && object.object.kind === 'name' && object.object.name === '$nodes') {
    if (!scope.outputOf || object.property.kind !== 'string' || property.kind !== 'string')
      refuse('it reads $nodes by other than two fixed names');
    return keyed(scope.outputOf(object.property.value), string(property.value));
  }
  const [holder, key] = [translate(object, scope), translate(property, scope)];
  const byKey = key.string ? where(key.string.when, keyed(holder, key.string.is.valid)) : NULL;
  if (!key.number) return byKey;
  // The two lines differ on the letters of a text.
  doubtIf(and(key.number.when, isA('string', holder)));
  if (!holder.array) return byKey;
  const index = key.number.is.value?.value;
  // The engine fails on -0.
  const mayBeMinusZero = index === 0 && property.kind !== 'number';
  if (typeof index !== 'number' || !Number.isInteger(index) || index < 0 || index > 1e6 || mayBeMinusZero)
    refuse('it computes an index into a list');
  return either(key.number.when, where(holder.array.when, itemAt(holder.array.is, index)), byKey);
}

function keyed(holder: Value, key: Sql): Value {
  if (key.value === '$nodes') refuse('it reads $nodes within a value');
  if (isConstant(key) || !holder.object) return member(holder, key.value as string);
  const names = namesOf(holder.object.is);
  const index = cases(
    names.map((name, at) => [equal(key, string(name)), int(at)] as const),
    int(names.length),
  );
  return choose(opaque(index), [...names.map((name) => member(holder, name)), NULL]);
}

/** The engine takes the entries from the last to the first. */
function translateObject({ entries }: Node<'object'>, scope: Scope): Value {
  const fields = new Map<string, Field>();
  for (const { key, value } of entries.toReversed()) {
    if (key.kind !== 'string' || key.value.startsWith('$')) refuse('it computes the name of a field');
    fields.set(key.value, present(translate(value, scope)));
  }
  return of('object', objectOf(fields));
}

/** From the left without recursion, since a cell that lists 5,000 values is 5,000 deep. */
function translateChain(root: Node<'binary'>, scope: Scope): Value {
  const links: Node<'binary'>[] = [];
  let first: Expression = root;
  for (; first.kind === 'binary'; first = first.left) links.push(first);
  return links.reduceRight((left, link) => translateBinary(left, link, scope), translate(first, scope));
}

function translateBinary(left: Value, { operator, right: node }: Node<'binary'>, scope: Scope): Value {
  const right = (): Value => translate(node, scope);
  switch (operator) {
    case 'and':
      return branches(need('boolean', left), right, () => of('boolean', boolean(false)));
    case 'or':
      return branches(need('boolean', left), () => of('boolean', TRUE), right);
    case '??':
      return branches(isNull(left), right, () => withoutNull(left));
    case '==':
      return of('boolean', areEqual(left, right()));
    case '!=':
      return of('boolean', not(areEqual(left, right())));
    case 'in':
    case 'not in': {
      const range = node.kind === 'group' ? node.inner : node;
      const holds = range.kind === 'range' ? isInRange(left, range, scope) : isIn(left, right());
      return of('boolean', operator === 'in' ? holds : not(holds));
    }
    case '+':
      return added(left, right());
    case '<':
    case '<=':
    case '>':
    case '>=':
      return of('boolean', ordered(operator, need('number', left), need('number', right())));
    default:
      return calculated(operator, left, right());
  }
}

/** The same value for rows where it is not null, in a form that shows it. */
function withoutNull(value: Value): Value {
  const [kind, other] = KINDS.filter((one) => value[one]);
  return kind && !other ? of(kind, value[kind]?.is as never) : value;
}

/** A bracket that faces outward means the numbers beyond that end. */
function isInRange(value: Value, { open, from, to, close }: Node<'range'>, scope: Scope): Sql {
  const [x, low, high] = [value, translate(from, scope), translate(to, scope)].map((one) => need('number', one));
  const first = ordered(({ '(': '>', '[': '>=', ')': '<', ']': '<=' } as const)[open as '('], x as never, low as never);
  const second = ordered(
    ({ ')': '<', ']': '<=', '(': '>', '[': '>=' } as const)[close as ')'],
    x as never,
    high as never,
  );
  return '(['.includes(open) ? and(first, second) : or(first, second);
}

function translateLoop({ name, list: source, alias, body }: Node<'loop'>, scope: Scope): Value {
  const list = need('array', translate(source, scope));
  const run = (item: Value): Value =>
    translate(body, { ...scope, item, aliases: alias ? new Map(scope.aliases).set(alias, item) : scope.aliases });
  if (name === 'map' || name === 'flatMap') {
    const mapped = eachItem(list, (item) => ({ when: TRUE, value: run(item) }));
    return of('array', name === 'map' ? mapped : flattened(mapped));
  }
  const test = (item: Value): Sql => need('boolean', run(item));
  const {
    result: kept,
    fails,
    doubt,
  } = attempt(() => eachItem(list, (item) => ({ when: name === 'all' ? not(test(item)) : test(item), value: item })));
  const stopsEarly = name === 'all' || name === 'some' || name === 'none';
  const hasAny = stopsEarly ? someItem(kept, () => TRUE) : boolean(false);
  // Whether an item that fails comes before the one that ends the loop is left to the engine.
  doubtIf(or(doubt, and(fails, hasAny)));
  failIf(fails);
  if (stopsEarly) return of('boolean', name === 'some' ? hasAny : not(hasAny));
  if (name === 'filter') return of('array', kept);
  return name === 'count' ? of('number', lengthOf(kept)) : of('boolean', equal(lengthOf(kept).n, double(1)));
}
