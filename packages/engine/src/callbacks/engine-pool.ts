import type { Bundle } from '@rulecast/core';
import type { HttpRequest } from '../types.ts';
import type { Zen, ZenContent, ZenDecision, ZenEngine } from '../zen.ts';
import type { ZenCustomRequest } from './custom-request.ts';

const MAX_IDLE = 128;

/**
 * What a callback rejects with. The binding frees a rejected Error, or the one that it makes for a malformed
 * response, from the wrong thread, which sooner or later crashes the process. It keeps nothing of a string.
 */
export const REFUSAL = 'refused';

/** Whoever answers an engine's callbacks while they have it. */
export interface Borrower {
  load(key: string): ZenContent | null;
  custom(request: ZenCustomRequest): Promise<unknown>;
  http(request: HttpRequest): Promise<unknown>;
}

/** An engine with an HTTP callback never uses the network, so the two kinds can't stand in for each other. */
const idle = { withHttp: [] as PooledEngine[], withoutHttp: [] as PooledEngine[] };

/**
 * An engine with one borrower at a time. Its callbacks don't say which call they are for, and this way they needn't.
 * An idle one holds no bundle and no handler, so evaluators own nothing that has to be disposed.
 */
export class PooledEngine {
  readonly engine: ZenEngine;
  readonly #withHttp: boolean;
  #borrower: Borrower | undefined;
  /** By bundle, because a decision remembers its sub-decisions' schemas. */
  readonly #decisions = new WeakMap<Bundle, WeakMap<ZenContent, ZenDecision>>();

  static borrow(zen: Zen, withHttp: boolean, borrower: Borrower): PooledEngine {
    const pooled = idle[withHttp ? 'withHttp' : 'withoutHttp'].pop() ?? new PooledEngine(zen, withHttp);
    pooled.#borrower = borrower;
    return pooled;
  }

  private constructor(zen: Zen, withHttp: boolean) {
    const httpHandler = (request: HttpRequest) => this.#borrower?.http(request) ?? Promise.reject(REFUSAL);
    this.#withHttp = withHttp;
    this.engine = new zen.ZenEngine({
      loader: async (key: string) => this.#borrower?.load(key) ?? null,
      customHandler: (request: ZenCustomRequest) => this.#borrower?.custom(request) ?? Promise.reject(REFUSAL),
      ...(withHttp ? { httpHandler } : {}),
    });
  }

  decision(bundle: Bundle, content: ZenContent): ZenDecision {
    const kept = this.#decisions.get(bundle) ?? new WeakMap<ZenContent, ZenDecision>();
    let decision = kept.get(content);
    if (!decision) {
      decision = this.engine.createDecision(content);
      this.#decisions.set(bundle, kept.set(content, decision));
    }
    return decision;
  }

  giveBack(): void {
    // A request that a function sent and did not await can arrive a turn after the answer.
    if (this.#withHttp) setImmediate(() => setImmediate(() => this.#rest(idle.withHttp)));
    else this.#rest(idle.withoutHttp);
  }

  #rest(pool: PooledEngine[]): void {
    this.#borrower = undefined;
    if (pool.length < MAX_IDLE) pool.push(this);
    else this.engine.dispose();
  }
}
