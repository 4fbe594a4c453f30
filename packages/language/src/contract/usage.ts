import type { Code } from '../graph/code.ts';
import type { GraphNode } from '../graph/model.ts';
import type { JsonType, Need } from './shape.ts';
import type { Hint, Slot } from './slot.ts';
import {
  ABSENT,
  asObject,
  BOOLEAN,
  fieldOfValue,
  inputsIn,
  isInput,
  NOTHING,
  NUMBER,
  STRING,
  type Value,
} from './value.ts';

/** Where a piece of code is, and how sure it is to run. */
export interface Site {
  node: GraphNode;
  code: Code;
  /** It is in the decision whose contract this is, and not in one that it calls. */
  isOwn: boolean;
  /** If its failure is sure to fail the call: whenever the input has this slot. */
  failsWith: Slot | undefined;
}

/** A field that is read by its name. */
export interface Read {
  site: Site;
  name: string;
  /** As it is written, with what comes before it. */
  written: string;
  value: Value;
  /** The fields that nodes have set beside it. */
  beside: string[];
}

/** No input and no node can have put anything there. */
export const isNeverSet = ({ value }: Read): boolean =>
  value.kinds === ABSENT && !value.item && !value.object && typedBy(value).length === 0;

/** The one place in the input that it reads, if it reads nothing else. */
export const slotOf = ({ value }: Read): Slot | undefined =>
  isInput(value) && value.slots.length === 1 ? value.slots[0] : undefined;

const TYPE_OF_KIND = [
  [BOOLEAN, 'boolean'],
  [NUMBER, 'number'],
  [STRING, 'string'],
] as const;

export const typesIn = ({ kinds }: Value): JsonType[] =>
  TYPE_OF_KIND.filter(([kind]) => kinds & kind).map(([, type]) => type);

/** The inputs whose type is the value's. */
export const typedBy = (value: Value): Slot[] => [...inputsIn(value), ...value.sums];

/** Notes what code does with the input: on its slots, and in lists of its own. */
export class Usage {
  readonly reads: Read[] = [];
  readonly needs: Map<string, Map<Slot, Need['types']>> = new Map();
  readonly doubts: Map<string, Set<string>> = new Map();

  /** Gives a field of `holder`. */
  read(holder: Value, name: string, written: string, site: Site): Value {
    const value = fieldOfValue(holder, name);
    for (const slot of value.slots) if (slot.name === name) slot.parent?.use(['object'], 'is');
    this.touch(value, site);
    if (site.isOwn)
      this.reads.push({ site, name, written, value, beside: [...(asObject(holder)?.fields.keys() ?? [])] });
    return value;
  }

  touch(value: Value, site: Site): void {
    const isOwnSake = isInput(value);
    for (const slot of value.slots.flatMap(({ line }) => line)) {
      if (isOwnSake) slot.node ??= site.node.name;
      else slot.isFallback = true;
    }
  }

  /** A use that gives some other answer for a value of another type, or for none. */
  expect(value: Value, types: readonly JsonType[], hint: Hint = 'is'): void {
    if (types.length === 0) return;
    for (const slot of typedBy(value)) slot.use(types, hint);
    if (isInput(value)) for (const slot of value.slots.flatMap(({ line }) => line)) slot.isExpected = true;
  }

  /** A use that fails for those. */
  require(value: Value, types: readonly JsonType[], hint: Hint, site: Site, written?: string): void {
    this.expect(value, types, hint);
    const code = site.code.role === 'expression' ? site.code.source : `node:${site.node.id}`;
    if (!isInput(value)) {
      const isDoubtful = value.kinds & NOTHING || value.slots.some(({ isRead }) => !isRead);
      if (isDoubtful && written) this.doubts.set(code, (this.doubts.get(code) ?? new Set<string>()).add(written));
      return;
    }
    // After a `??` between two inputs, either will do.
    if (value.present.length > 0) return;
    const needs = this.needs.get(code) ?? new Map<Slot, Need['types']>();
    for (const slot of value.slots) needs.set(slot, [...new Set([...(needs.get(slot) ?? []), ...types])]);
    this.needs.set(code, needs);

    const line = value.slots.length === 1 ? (value.slots[0] as Slot).line : [];
    const below = site.failsWith && line.includes(site.failsWith) ? line.slice(line.indexOf(site.failsWith) + 1) : [];
    // `items[0].price` needs a list, but says nothing of its other items.
    for (const slot of below.slice(0, [...below.map(({ name }) => name), null].indexOf(null))) slot.isRequired = true;
  }

  /** Two values that are compared are meant to have one type. */
  equate(a: Value, b: Value): void {
    for (const [one, other] of [
      [a, b],
      [b, a],
    ] as const) {
      this.expect(one, typesIn(other));
      if (other.kinds & NOTHING && other.slots.length === 0 && other.kinds === (other.kinds & NOTHING))
        this.tolerate(one);
      for (const slot of typedBy(one)) for (const peer of typedBy(other)) slot.peers.add(peer);
    }
  }

  tolerate(value: Value): void {
    for (const slot of value.slots) slot.mayBeAbsent = true;
  }

  /** Code that can't be followed gets the value, and may read any part of it. */
  lose(value: Value): void {
    for (const slot of [...inputsIn(value), ...(value.object?.bases ?? [])]) slot.isOpen = true;
    for (const inner of [...(value.object?.fields.values() ?? []), ...(value.item ? [value.item] : [])])
      this.lose(inner);
  }
}
