// The files of this folder run inside the engine's QuickJS. build.mjs turns each into a text of its own.
// A function's guard is parsed on every call, so it is made of small pieces, and gets only those that it needs.
import type { EngineTraits } from '../guards/expression.ts';

// biome-ignore lint/suspicious/noExplicitAny: these handle whatever the author's code passes or throws
export type Value = any;
export type Native = (...args: Value[]) => Value;

/** What the pieces of one function's guard share. Each piece sees it as `kit`, and adds its part. */
export interface Kit {
  timeoutMs: number;
  traits: EngineTraits;
  /** The constructors of dayjs and big.js, if the function imports them. */
  convertible: { prototype: object }[];

  /** The value as the engine can take it. */
  plain(value: Value): Value;
  /** The error, with no frame of the guard in its stack. */
  hide(error: Value): Value;
  guard(handler: Value): Value;
  /** Whether the value is known to need no change. */
  isPlain?(value: object): boolean;
  /** A guarded copy of `zen` or `http`. */
  module(namespace: { default: Record<string, Native> }): object;
  /** By the name of a function of `zen`, what is put round it. */
  around: Record<string, (native: Native) => Native>;
}
