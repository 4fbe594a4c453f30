type Holder = Record<string | number, unknown>;

export interface Slip {
  input: unknown;
  /** Puts the slip right in a result that only passes it on. */
  undo(result: unknown): unknown;
}

const isHolder = (value: unknown): value is Holder => typeof value === 'object' && value !== null;

function changed(root: unknown, path: string[], change: (holder: Holder) => void): unknown {
  const copy = structuredClone(root);
  const holder = path.reduce((outer, step) => (isHolder(outer) ? outer[step] : undefined), copy);
  if (isHolder(holder)) change(holder);
  return copy;
}

const rename = (from: string, to: string) => (holder: Holder) => {
  if (!(from in holder)) return;
  holder[to] ??= holder[from];
  delete holder[from];
};

const swap = (name: string, from: unknown, to: unknown) => (holder: Holder) => {
  if (holder[name] === from) holder[name] = to;
};

/** The input with one number or boolean turned to text, or with one name in the wrong case. */
export function* slipsOf(root: unknown, holder: unknown = root, path: string[] = []): Generator<Slip> {
  const slip = (make: (holder: Holder) => void, mend: (holder: Holder) => void): Slip => ({
    input: changed(root, path, make),
    undo: (result) => changed(result, path, mend),
  });
  for (const [name, value] of isHolder(holder) ? Object.entries(holder) : []) {
    const first = name.charAt(0);
    const other = (first === first.toUpperCase() ? first.toLowerCase() : first.toUpperCase()) + name.slice(1);
    if (other !== name) yield slip(rename(name, other), rename(other, name));
    if (typeof value === 'number' || typeof value === 'boolean')
      yield slip(swap(name, value, `${value}`), swap(name, `${value}`, value));
    yield* slipsOf(root, value ?? null, [...path, name]);
  }
}
