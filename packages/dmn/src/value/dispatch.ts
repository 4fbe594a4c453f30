import { and, FALSE, isCheap, TRUE } from '../zen/code.ts';
import { has, type Kind } from './type.ts';
import { choose, excluding, is, narrowed, share, type Value } from './value.ts';

type Arms = Partial<Record<Kind, (value: Value) => Value>>;

/** Takes the arm for the value's kind. Arms that its type rules out are never built. */
export function match(value: Value, arms: Arms, otherwise: (value: Value) => Value = (same) => same): Value {
  const kinds = (Object.keys(arms) as Kind[]).filter((kind) => has(value.type, kind));
  const from = (rest: Value, [kind, ...later]: Kind[]): Value =>
    kind
      ? choose(
          is(rest, kind),
          () => (arms[kind] as (value: Value) => Value)(narrowed(rest, kind)),
          () => from(excluding(rest, kind), later),
        )
      : otherwise(rest);
  return share([value], (shared) => from(shared, kinds));
}

/** A case names only as many of these as it has. */
type Arguments = [Value, Value, Value, Value, Value, Value];

/** The kinds that each argument may have, where an empty list allows all, and the result for those. */
export type Case = readonly [kinds: readonly (Kind | readonly Kind[])[], result: (...args: Arguments) => Value];

/** Takes the first case that the arguments fit. */
export function overload(
  args: readonly Value[],
  cases: readonly Case[],
  otherwise: (...args: Value[]) => Value,
): Value {
  const takesNull = cases.some(([kinds]) => kinds.some((kind) => kind.length === 0 || kind.includes('null')));
  if (!takesNull && args.some(({ guarded }) => guarded)) {
    const fallback = otherwise(...args);
    if (isCheap(fallback.code)) {
      const inner = args.map((arg) => arg.guarded?.value ?? arg);
      const holds = and(...args.map(({ guarded }) => guarded?.when ?? TRUE));
      return choose(holds, overload(inner, cases, otherwise), fallback);
    }
  }

  const from = (shared: readonly Value[], [first, ...later]: readonly Case[]): Value => {
    if (!first) return otherwise(...shared);
    const kinds = shared.map(({ type }, index) => {
      const listed = [first[0][index] ?? []].flat();
      return listed.length ? listed : type.kinds;
    });
    const fits = and(...shared.map((arg, index) => is(arg, ...(kinds[index] as Kind[]))));
    if (fits === FALSE) return from(shared, later);
    const result = first[1] as (...args: Value[]) => Value;
    return choose(
      fits,
      () => result(...shared.map((arg, index) => narrowed(arg, ...(kinds[index] as Kind[])))),
      () => from(shared, later),
    );
  };
  const possible = cases.filter(([kinds]) => args.every(({ type }, index) => mayFit(type.kinds, kinds[index])));
  const [lone] = possible;
  const isCertain = lone && args.every((arg, index) => is(arg, ...[lone[0][index] ?? []].flat()) === TRUE);
  // An operator uses each operand once, and a formula reads better with no names in it.
  if (isCertain && USES_ONCE.has(lone[1])) return (lone[1] as (...args: Value[]) => Value)(...args);
  return share(args, (...shared) => from(shared, possible));
}

const mayFit = (kinds: readonly Kind[], wanted: Kind | readonly Kind[] = []): boolean =>
  wanted.length === 0 || [wanted].flat().some((kind) => kinds.includes(kind));

const USES_ONCE = new WeakSet<object>();

/** Marks a case's result as using each argument exactly once. */
export function direct<Result extends object>(result: Result): Result {
  USES_ONCE.add(result);
  return result;
}
