import { type Field, type InputPath, JSON_TYPES, type JsonType, type Shape } from './shape.ts';

/**
 * What a use says of a value's type.
 * - `is`: it is used as one of these.
 * - `fits`: an operator takes any of these, so this counts only where nothing else tells which.
 */
export type Hint = 'is' | 'fits';

/** A place in the input, and all that the decision does with what is there. */
export class Slot {
  readonly parent: Slot | undefined;
  /** Null for the items of a list, and for the whole input. */
  readonly name: string | null;
  readonly declared: Shape | undefined;
  readonly children: Map<string | null, Slot> = new Map();
  /** Those that it is compared with or added to, and so shares a type with. */
  readonly peers: Set<Slot> = new Set();
  /** The first node that reads it for its own sake. */
  node: string | undefined;
  /** It is read where an earlier node has set no value of that name. */
  isFallback = false;
  isExpected = false;
  isRequired = false;
  /** The decision asks whether it is there. */
  mayBeAbsent = false;
  /** The decision asks what type it has. */
  mayBeAnything = false;
  isDate = false;
  isOpen = false;
  readonly #usedAs = new Set<JsonType>();
  readonly #fits = new Map<string, readonly JsonType[]>();

  constructor(declared: Shape | undefined, parent?: Slot, name: string | null = null) {
    this.declared = declared;
    this.parent = parent;
    this.name = name;
  }

  child(name: string | null): Slot {
    let child = this.children.get(name);
    if (!child) {
      const { item, fields } = this.declared ?? {};
      child = new Slot(name === null ? item : fields?.find((field) => field.name === name), this, name);
      this.children.set(name, child);
    }
    return child;
  }

  /** From the top of the input down to this one. */
  get line(): Slot[] {
    return this.parent ? [...this.parent.line, this] : [this];
  }

  get path(): InputPath {
    return this.line.slice(1).map(({ name }) => name);
  }

  get isRead(): boolean {
    return this.node !== undefined || !this.parent;
  }

  use(types: readonly JsonType[], hint: Hint): void {
    if (hint === 'fits') this.#fits.set(types.join(), types);
    else for (const type of types) this.#usedAs.add(type);
  }

  /** Undefined if nothing tells. */
  get types(): JsonType[] | undefined {
    if (this.declared?.types) return this.declared.types;
    if (this.mayBeAnything) return undefined;
    let types = this.#usedAs.size > 0 ? [...this.#usedAs] : this.#typesOfPeers();
    for (const fitting of this.#fits.values()) {
      const common = this.#usedAs.size > 0 ? types : types.filter((type) => fitting.includes(type));
      types = common.some((type) => fitting.includes(type)) ? common : [...types, ...fitting];
    }
    return types.length > 0 ? JSON_TYPES.filter((type) => types.includes(type)) : undefined;
  }

  #typesOfPeers(): JsonType[] {
    const reached = new Set(this.peers);
    const types: JsonType[] = [];
    for (const peer of reached) {
      const own = peer.declared?.types ?? [...peer.#usedAs];
      types.push(...own.filter((type) => type !== 'array' && type !== 'object'));
      if (own.length === 0) for (const further of peer.peers) reached.add(further);
    }
    return types;
  }
}

/** What a caller may put in a slot. What is declared wins, and what the decision reads is added to it. */
export function inputShape(slot: Slot): Shape {
  const { declared, types, children } = slot;
  const shape: Shape = types ? { types } : {};
  if (types && (declared?.types ? declared.isNullable : slot.parent && !slot.isRequired)) shape.isNullable = true;
  if (declared?.limits) shape.limits = declared.limits;
  if (types?.includes('string') && (slot.isDate || declared?.isDate)) shape.isDate = true;
  if (types?.includes('array')) shape.item = inputShape(slot.child(null));
  if (!types?.includes('object')) return shape;
  for (const { name } of declared?.fields ?? []) slot.child(name);
  const listed = [...children.values()].filter(
    (child) => child.name !== null && (child.isRead || child.isFallback || child.declared),
  );
  shape.fields = listed.map(inputField);
  if (slot.line.some(({ isOpen }) => isOpen) || declared?.isOpen || listed.length === 0) shape.isOpen = true;
  return shape;
}

export function inputField(slot: Slot): Field {
  const declared = (slot.declared as Field | undefined)?.presence;
  const isExpected = slot.isExpected && !slot.line.some(({ mayBeAbsent }) => mayBeAbsent);
  const isAlways = declared ? declared === 'always' : slot.isRequired;
  const presence = isAlways ? 'always' : isExpected || slot.isRequired ? 'expected' : 'optional';
  return {
    ...inputShape(slot),
    name: slot.name as string,
    presence,
    ...(slot.node !== undefined && { node: slot.node }),
  };
}
