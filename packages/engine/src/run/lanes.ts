import type { Bundle } from '@rulecast/core';
import type { ZenCustomRequest } from '../guards/custom-node.ts';
import type { HttpRequest } from '../types.ts';
import type { Zen, ZenAnswer, ZenContent, ZenDecision, ZenEngine } from '../zen.ts';
import { type Call, REFUSAL } from './call.ts';
import type { Scope } from './scope.ts';

const MAX_IDLE = 128;

/**
 * An engine that runs one call at a time. The engine's callbacks don't say which call they are for, and this way
 * they needn't. An idle lane holds no bundle and no handler, so evaluators own nothing that has to be disposed.
 */
export class Lane {
  readonly engine: ZenEngine;
  call: Call | undefined;
  /** By bundle, because a decision remembers its sub-decisions' schemas. */
  readonly #decisions = new WeakMap<Bundle, WeakMap<ZenContent, ZenDecision>>();

  constructor(zen: Zen, withHttp: boolean) {
    const httpHandler = (request: HttpRequest) => this.call?.http(request) ?? Promise.reject(REFUSAL);
    this.engine = new zen.ZenEngine({
      loader: async (key: string) => this.call?.load(key) ?? null,
      customHandler: (request: ZenCustomRequest) => this.call?.custom(request) ?? Promise.reject(REFUSAL),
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
}

/** An engine with an HTTP callback never uses the network, so the two kinds can't stand in for each other. */
const idle = { withHttp: [] as Lane[], withoutHttp: [] as Lane[] };

/** Lends `call` a lane until the engine has finished with it, which may be after its deadline. */
export async function inLane(scope: Scope, call: Call, run: (lane: Lane) => Promise<ZenAnswer>): Promise<ZenAnswer> {
  const withHttp = scope.httpHandler !== undefined;
  const pool = withHttp ? idle.withHttp : idle.withoutHttp;
  const lane = pool.pop() ?? new Lane(scope.zen, withHttp);
  const free = (): void => {
    lane.call = undefined;
    if (pool.length < MAX_IDLE) pool.push(lane);
    else lane.engine.dispose();
  };
  lane.call = call;
  try {
    return await run(lane);
  } finally {
    // A request that a function sent and did not await can arrive a turn after the answer.
    if (withHttp) setImmediate(() => setImmediate(free));
    else free();
  }
}
