import { givenBy } from '../expression/built-ins.ts';
import type { ExpressionOf } from '../expression/tree.ts';
import { FUNCTION_PARAMETERS, METHOD_PARAMETERS, type Parameter } from './signatures.ts';
import { type Site, typesIn, type Usage } from './usage.ts';
import {
  anyOf,
  asObject,
  BOOLEAN,
  DATE,
  either,
  inputsIn,
  isInput,
  itemOf,
  listOfValue,
  NEVER,
  NULL,
  NUMBER,
  ofKind,
  STRING,
  UNKNOWN,
  type Value,
} from './value.ts';

const KINDS = { boolean: BOOLEAN, number: NUMBER, string: STRING, date: DATE, list: UNKNOWN, any: UNKNOWN };
/** These give an invalid date, and don't fail, for a value of another type. */
const FORGIVES = new Set(['d', 'diff', 'isSame', 'isBefore', 'isAfter', 'isSameOrBefore', 'isSameOrAfter']);

/** An argument's value, and its source if that is a name. */
export interface Argument {
  value: Value;
  written: string | undefined;
}

/** Notes how a function or a method uses its arguments, and gives its value. */
export function inferCall(
  node: ExpressionOf<'call' | 'method'>,
  args: readonly Argument[],
  usage: Usage,
  site: Site,
): Value {
  const { name } = node;
  const moves = node.kind === 'method' && (name === 'add' || name === 'sub');
  const parameters: Parameter[] | undefined = moves
    ? args.length === 1
      ? [['string']]
      : [['number'], ['string']]
    : (node.kind === 'call' ? FUNCTION_PARAMETERS : METHOD_PARAMETERS).get(name);
  args.forEach((argument, index) => {
    const parameter = parameters?.[index];
    if (parameter) use(argument, parameter, name, usage, site);
  });

  const kind = KINDS[givenBy(node) ?? 'any'];
  // An invalid date has no parts.
  if (node.kind === 'method')
    return ofKind(kind === DATE || name === 'format' || name === 'isValid' ? kind : kind | NULL);
  return specialValue(name, args, usage, site) ?? ofKind(kind);
}

function use({ value, written }: Argument, parameter: Parameter, name: string, usage: Usage, site: Site): void {
  if (parameter === 'numbers') {
    usage.require(value, ['array'], 'is', site, written);
    const item = itemOf(value);
    usage.touch(item, site);
    if (!(item.kinds & DATE)) usage.require(item, ['number'], 'is', { ...site, failsWith: undefined });
  } else if (parameter === 'date') {
    for (const slot of inputsIn(value)) slot.isDate = true;
    if (FORGIVES.has(name)) usage.expect(value, ['number', 'string'], 'fits');
    else usage.require(value, ['number', 'string'], 'fits', site, written);
  } else usage.require(value, parameter, parameter.length > 1 && name !== 'number' ? 'fits' : 'is', site, written);
}

function specialValue(name: string, args: readonly Argument[], usage: Usage, site: Site): Value | undefined {
  const [first = NEVER, second = NEVER] = args.map(({ value }) => value);
  switch (name) {
    case 'type':
    case 'isNumeric':
      for (const slot of first.slots) slot.mayBeAnything = slot.mayBeAbsent = true;
      return undefined;
    case 'bool':
      usage.tolerate(first);
      return ofKind(BOOLEAN);
    case 'contains':
      usage.require(first, ['string', 'array'], 'fits', site, args[0]?.written);
      if (first.kinds & STRING) usage.expect(second, ['string']);
      else if (first.item || isInput(first)) usage.equate(itemOf(first), second);
      if (typesIn(second).some((type) => type !== 'string')) usage.expect(first, ['array']);
      return undefined;
    case 'min':
    case 'max':
      return ofKind(
        itemOf(first).kinds & DATE
          ? DATE
          : itemOf(first).kinds & UNKNOWN && !(itemOf(first).kinds & NUMBER)
            ? UNKNOWN
            : NUMBER,
      );
    case 'split':
    case 'extract':
      return listOfValue(ofKind(STRING));
    case 'fuzzyMatch':
      return anyOf([
        first.item && !(first.kinds & STRING) ? NEVER : ofKind(NUMBER),
        first.kinds === STRING ? NEVER : listOfValue(ofKind(NUMBER)),
      ]);
    case 'keys':
      usage.lose(first);
      return listOfValue(
        ofKind(first.object && !first.item ? STRING : first.item && !asObject(first) ? NUMBER : STRING | NUMBER),
      );
    case 'values':
      usage.lose(first);
      return listOfValue(anyField(first));
    case 'flatten':
      return listOfValue(flattened(itemOf(first)));
    case 'merge':
    case 'mergeDeep':
      usage.lose(first);
      return ofKind(UNKNOWN);
    default:
      return undefined;
  }
}

/** The value of a field whose name is computed. */
export function anyField(holder: Value): Value {
  const object = asObject(holder);
  if (!object) return NEVER;
  return object.bases.length > 0 || object.rest & UNKNOWN ? ofKind(UNKNOWN) : anyOf([...object.fields.values()]);
}

/** An item, or its own items if it is a list. Of an input, that can't be told. */
export const flattened = (item: Value): Value =>
  inputsIn(item).length > 0 ? ofKind(UNKNOWN) : either({ ...item, item: undefined }, item.item ?? NEVER);
