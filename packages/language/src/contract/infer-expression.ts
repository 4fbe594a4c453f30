import { type Expression, type ExpressionOf, nodesOf, pathOf } from '../expression/tree.ts';
import { anyField, flattened, inferCall } from './infer-call.ts';
import type { JsonType } from './shape.ts';
import type { Hint } from './slot.ts';
import { type Site, typedBy, typesIn, type Usage } from './usage.ts';
import {
  ABSENT,
  anyOf,
  asObject,
  BOOLEAN,
  DATE,
  EMPTY,
  either,
  inputsIn,
  isInput,
  itemOf,
  listOfValue,
  NEVER,
  NOTHING,
  NULL,
  NUMBER,
  objectOf,
  ofKind,
  RANGE,
  STRING,
  UNKNOWN,
  type Value,
  withField,
  without,
} from './value.ts';

/** Past this, as in a chain of thousands of fields, a value is unknown. */
const MAX_DEPTH = 110;

/** What the names of an expression stand for. */
export interface Names {
  data: Value;
  /** `$`, `$nodes`, `#`, and what loops and assignments name. */
  locals: ReadonlyMap<string, Value>;
}

/** Follows one expression: notes what it does with the input, and gives what its value may be. */
export class ExpressionReader {
  /** The value of each node that it has followed. */
  readonly values: Map<Expression, Value> = new Map();
  readonly #usage: Usage;
  #names: Names;
  #site: Site;
  #depth = 0;

  constructor(usage: Usage, names: Names, site: Site) {
    this.#usage = usage;
    this.#names = names;
    this.#site = site;
  }

  read(node: Expression): Value {
    if (this.#depth >= MAX_DEPTH) {
      this.#usage.lose(this.#names.data);
      return ofKind(UNKNOWN);
    }
    this.#depth++;
    const value = this.#valueOf(node);
    this.#depth--;
    this.values.set(node, value);
    return value;
  }

  #valueOf(node: Expression): Value {
    switch (node.kind) {
      case 'null':
        return ofKind(NULL);
      case 'boolean':
      case 'number':
      case 'string':
        return ofKind({ boolean: BOOLEAN, number: NUMBER, string: STRING }[node.kind]);
      case 'template':
        for (const part of node.parts) this.read(part);
        return ofKind(STRING);
      case 'root':
        return this.#names.data;
      case 'item':
      case 'name':
        return this.#name(node.kind === 'name' ? node.name : '#');
      case 'group':
        return this.read(node.inner);
      case 'member':
        return this.#member(node);
      case 'slice':
        return this.#slice(node);
      case 'range':
        this.#order(node.from, this.read(node.from), node.to, this.read(node.to));
        return ofKind(RANGE);
      case 'list':
        return listOfValue(anyOf(node.items.map((item) => this.read(item))));
      case 'object':
        return this.#object(node);
      case 'unary':
        if (node.operator === '+') return this.read(node.operand);
        this.#require(node.operand, this.read(node.operand), [node.operator === 'not' ? 'boolean' : 'number']);
        return ofKind(node.operator === 'not' ? BOOLEAN : NUMBER);
      case 'binary':
        return this.#chain(node);
      case 'conditional':
        return this.#conditional(node);
      case 'call':
      case 'method':
        if (node.kind === 'method') this.read(node.object);
        return inferCall(
          node,
          node.args.map((one) => ({ value: this.read(one), written: pathOf(one)?.join('.') })),
          this.#usage,
          this.#site,
        );
      case 'loop':
        return this.#loop(node);
      case 'assignments':
        return this.#assignments(node);
    }
  }

  #require(node: Expression, value: Value, types: JsonType[], hint: Hint = 'is'): void {
    this.#usage.require(value, types, hint, this.#site, pathOf(node)?.join('.'));
  }

  /** For code that runs only sometimes, or once for each of a slot's items. */
  #sometimes(read: () => Value, failsWith?: Site['failsWith']): Value {
    const site = this.#site;
    this.#site = { ...site, failsWith };
    const value = read();
    this.#site = site;
    return value;
  }

  #name(name: string): Value {
    return this.#names.locals.get(name) ?? this.#field(this.#names.data, name, name);
  }

  /** An absent field reads as null. The engine adds a `$nodes` of its own to some objects. */
  #field(holder: Value, name: string, written: string): Value {
    if (name === '$nodes' || name === '$') return ofKind(UNKNOWN);
    return orNull(this.#usage.read(holder, name, written, this.#site));
  }

  #member(node: ExpressionOf<'member'>): Value {
    const { object, property } = node;
    const holder = this.read(object);
    if (property.kind === 'string')
      return this.#field(holder, property.value, pathOf(node)?.join('.') ?? property.value);
    const key = this.read(property);
    const isIndex = key.kinds & NUMBER || (holder.item && !holder.object);
    if (!isIndex && !(key.kinds & STRING) && !(holder.object && isInput(key))) {
      this.#usage.lose(holder);
      return ofKind(UNKNOWN);
    }
    this.#usage.expect(key, [isIndex ? 'number' : 'string']);
    if (!isIndex) {
      this.#usage.expect(holder, ['object']);
      this.#usage.lose(holder);
      return either(orNull(anyField(holder)), ofKind(NULL));
    }
    this.#usage.expect(holder, ['string', 'array'], 'fits');
    const item = itemOf(holder);
    this.#usage.touch(item, this.#site);
    return either(item, ofKind(NULL | (holder.kinds & STRING)));
  }

  #slice({ object, from, to }: ExpressionOf<'slice'>): Value {
    const whole = this.read(object);
    this.#require(object, whole, ['string', 'array'], 'fits');
    for (const bound of [from, to]) if (bound) this.#require(bound, this.read(bound), ['number']);
    return without(whole, NOTHING);
  }

  #object({ entries }: ExpressionOf<'object'>): Value {
    const fields = entries.map(
      ({ key, value }) => [key.kind === 'string' ? key.value : this.read(key), this.read(value)] as const,
    );
    const isNamed = (field: (typeof fields)[number]): field is readonly [string, Value] => typeof field[0] === 'string';
    if (!fields.every(isNamed)) return objectOf(new Map(), UNKNOWN);
    // The first of two with one name wins.
    return objectOf(new Map([...fields, ...fields.toReversed()]));
  }

  /** It goes down the left side in a loop, since a cell that lists 5,000 values is that deep. */
  #chain(root: ExpressionOf<'binary'>): Value {
    const links = [root];
    for (const { left } of links) if (left.kind === 'binary') links.push(left);
    let value = this.read((links.at(-1) as typeof root).left);
    for (const link of links.reverse()) {
      value = this.#binary(link, value);
      this.values.set(link, value);
    }
    return value;
  }

  #binary({ operator, left, right }: ExpressionOf<'binary'>, a: Value): Value {
    const usage = this.#usage;
    const isLazy = operator === 'and' || operator === 'or' || operator === '??';
    const b = isLazy ? this.#sometimes(() => this.read(right)) : this.read(right);
    switch (operator) {
      case '??':
        usage.tolerate(a);
        if (inputsIn(a).length > 0) usage.tolerate(b);
        // A default is of the type that the value is meant to have, unless it is text, which may be a placeholder.
        if (b.item || (typesIn(b).length > 0 && !(b.kinds & STRING)))
          for (const slot of a.slots) slot.use(b.item ? ['array'] : typesIn(b), 'fits');
        return either({ ...without(a, NOTHING), slots: [], present: inputsIn(a) }, b);
      case 'and':
      case 'or':
        this.#require(left, a, ['boolean']);
        usage.expect(b, ['boolean']);
        return either(ofKind(BOOLEAN), b);
      case '==':
      case '!=':
        // A test for a blank is made of values of any type.
        if (![left, right].some((side) => side.kind === 'string' && side.value === '')) usage.equate(a, b);
        return ofKind(BOOLEAN);
      case 'in':
      case 'not in':
        this.#membership(left, a, right, b);
        return ofKind(BOOLEAN);
      case '+':
        return this.#sum(left, a, right, b);
      case '<':
      case '<=':
      case '>':
      case '>=':
        this.#order(left, a, right, b);
        return ofKind(BOOLEAN);
      default: {
        this.#require(left, a, ['number']);
        this.#require(right, b, ['number']);
        const mayDivideByZero = (operator === '/' || operator === '%') && !isPositive(right);
        return ofKind(mayDivideByZero ? NUMBER | NULL : NUMBER);
      }
    }
  }

  /** Only numbers and dates have an order, and an input is never a date. */
  #order(left: Expression, a: Value, right: Expression, b: Value): void {
    if ((a.kinds | b.kinds) & (DATE | UNKNOWN) && !((a.kinds | b.kinds) & NUMBER)) return;
    this.#require(left, a, ['number']);
    this.#require(right, b, ['number']);
  }

  #membership(left: Expression, a: Value, right: Expression, b: Value): void {
    if (b.kinds & RANGE) {
      const from = right.kind === 'range' ? this.values.get(right.from) : undefined;
      if (from) this.#order(left, a, right, ofKind(from.kinds & (DATE | UNKNOWN) || NUMBER));
      return;
    }
    const isKey = typesIn(a).every((type) => type === 'string');
    this.#require(right, b, isKey ? ['array', 'object'] : ['array'], 'fits');
    this.#usage.equate(a, b.object ? ofKind(STRING) : itemOf(b));
    if (b.item && b.item.kinds & NULL) this.#usage.tolerate(a);
    if (isKey) this.#usage.lose(b);
  }

  #sum(left: Expression, a: Value, right: Expression, b: Value): Value {
    const isSure = (value: Value, kind: number): boolean => (value.kinds & (NUMBER | STRING | UNKNOWN)) === kind;
    const kind = [NUMBER, STRING].find((one) => isSure(a, one) || isSure(b, one));
    const types: JsonType[] = kind ? typesIn(ofKind(kind)) : ['number', 'string'];
    this.#require(left, a, types, kind ? 'is' : 'fits');
    this.#require(right, b, types, kind ? 'is' : 'fits');
    if (kind) return ofKind(kind);
    if (!((a.kinds | b.kinds) & (NUMBER | STRING | UNKNOWN)))
      this.#usage.equate(without(a, NOTHING), without(b, NOTHING));
    const sums = [a, b].flatMap(typedBy);
    return {
      ...NEVER,
      kinds: (a.kinds | b.kinds) & (NUMBER | STRING | UNKNOWN) && NUMBER | STRING,
      sums: [...new Set(sums)],
    };
  }

  #conditional(root: ExpressionOf<'conditional'>): Value {
    this.#require(root.condition, this.read(root.condition), ['boolean']);
    return this.#sometimes(() => {
      let [value, node] = [this.read(root.whenTrue), root.whenFalse];
      for (; node.kind === 'conditional'; node = node.whenFalse) {
        this.#require(node.condition, this.read(node.condition), ['boolean']);
        value = either(value, this.read(node.whenTrue));
      }
      return either(value, this.read(node));
    });
  }

  #loop({ name, list, alias, body }: ExpressionOf<'loop'>): Value {
    const whole = this.read(list);
    this.#require(list, whole, ['array']);
    const [item, outer] = [itemOf(whole), this.#names];
    this.#usage.touch(item, this.#site);
    this.#names = { ...outer, locals: new Map(outer.locals).set('#', item).set(alias ?? '#', item) };
    const stopsEarly = name === 'all' || name === 'some' || name === 'none';
    const isWholeInput = pathOf(list) && isInput(whole) && item.slots.length === 1 && !stopsEarly;
    const scope = this.#site.failsWith;
    const value = this.#sometimes(
      () => {
        const each = this.read(body);
        if (name !== 'map' && name !== 'flatMap') this.#require(body, each, ['boolean']);
        return each;
      },
      isWholeInput && scope && item.slots[0]?.line.includes(scope) ? item.slots[0] : undefined,
    );
    this.#names = outer;
    if (name === 'map' || name === 'flatMap') return listOfValue(name === 'map' ? value : flattened(value));
    return name === 'filter' ? listOfValue(item) : ofKind(name === 'count' ? NUMBER : BOOLEAN);
  }

  /** What is assigned stays so to the end of the whole expression. */
  #assignments({ steps, result }: ExpressionOf<'assignments'>): Value {
    let assigned = EMPTY;
    for (const { path, value } of steps) {
      const [given, keys] = [this.read(value), path.split('.')];
      assigned = withField(assigned, keys, given);
      const data = withField(this.#names.data, keys, given);
      this.#names = { ...this.#names, data: { ...NEVER, object: asObject(data) } };
    }
    return result ? this.read(result) : assigned;
  }
}

const orNull = (value: Value): Value =>
  value.kinds & ABSENT ? { ...value, kinds: (value.kinds & ~ABSENT) | NULL } : value;

/** For certain, as `100` and `(12 * 100)` are. */
function isPositive(root: Expression): boolean {
  return nodesOf(root).every((node) =>
    node.kind === 'number'
      ? Number(node.text) > 0
      : node.kind === 'group' || (node.kind === 'binary' && ['*', '+'].includes(node.operator)),
  );
}
