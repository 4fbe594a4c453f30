export interface CallOptions {
  /** Aborted when the caller no longer wants the answer. */
  signal?: AbortSignal | undefined;
}

export interface GetOptions extends CallOptions {
  /** A version from an earlier call: answer `unchanged`, with no body, while the object still has it. */
  ifChanged?: string | undefined;
  /** Reject with `LIMIT_EXCEEDED`, without holding the whole body, if the object is larger. */
  maxBytes?: number | undefined;
}

export type GetResult =
  { status: 'found'; body: Uint8Array; version: string } | { status: 'unchanged' } | { status: 'missing' };

/** Every write has exactly one condition. `ifVersion` on a missing object is a conflict. */
export type PutOptions = CallOptions &
  ({ ifAbsent: true; ifVersion?: undefined } | { ifVersion: string; ifAbsent?: undefined });

export type PutResult = { status: 'written'; version: string } | { status: 'conflict' };

/**
 * Where releases are kept. Keys are relative paths with `/`, and versions are opaque.
 *
 * Missing, unchanged and conflict are results. An outage or a denial is a rejection, never `missing`.
 * A write is atomic, and of several writers with one condition at most one wins. Nothing is ever deleted.
 */
export interface ObjectStore {
  /** Names the store in messages, in `status()` and in the disk cache. It must be stable and hold no secret. */
  readonly location?: string;
  get(key: string, options?: GetOptions): Promise<GetResult>;
  put(key: string, body: Uint8Array, options: PutOptions): Promise<PutResult>;
  /** Every key that starts with `prefix`, in any order. */
  list(prefix: string, options?: CallOptions): Promise<string[]>;
}

/** A store with a name, deadlines and Rulecast's errors: what `defineStore` makes, and all that the packages use. */
export interface Store extends ObjectStore {
  readonly location: string;
}

export interface StoreOptions {
  /** The deadline of each call, extended by a second for every 256 KiB that it moves. Default 20,000. */
  timeoutMs?: number | undefined;
}
