import type { Bundle } from '@rulecast/core';
import type { ZenCustomRequest } from '../guards/custom-node.ts';
import type { HttpRequest } from '../types.ts';
import type { Zen, ZenAnswer, ZenContent, ZenDecision, ZenEngine } from '../zen.ts';
import { Call, REFUSAL } from './call.ts';
import type { Attempt } from './failure.ts';

const MAX_IDLE = 128;
/** A shared `Call` gathers failures, so under steady load it has to be replaced now and then. */
const MAX_SHARERS = 1000;

/**
 * An engine that serves one `Call` at a time. The engine's callbacks don't say which they are for, and this way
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

/** A lane while it is lent out. */
export interface Lease {
  lane: Lane;
  call: Call;
  running: number;
  started: number;
}

/** Gives `job` a lane until the engine has finished with it, which may be after its deadline. */
export function inLane(job: Attempt, run: (lane: Lane) => Promise<ZenAnswer>): Promise<ZenAnswer> {
  const { scope, decision } = job;
  const withHttp = scope.httpHandler !== undefined;
  const pool = withHttp ? idle.withHttp : idle.withoutHttp;
  let open = scope.leases.get(decision);
  if (!open || open.started === MAX_SHARERS) {
    open = {
      lane: pool.pop() ?? new Lane(scope.zen, withHttp),
      call: new Call(scope, decision),
      running: 0,
      started: 0,
    };
    open.lane.call = open.call;
    if (open.call.isShared) scope.leases.set(decision, open);
  }
  const lease = open;
  const { lane } = lease;
  const free = (): void => {
    lane.call = undefined;
    if (pool.length < MAX_IDLE) pool.push(lane);
    else lane.engine.dispose();
  };
  const finish = (): void => {
    if (--lease.running > 0) return;
    if (scope.leases.get(decision) === lease) scope.leases.delete(decision);
    // A request that a function sent and did not await can arrive a turn after the answer.
    if (withHttp) setImmediate(() => setImmediate(free));
    else free();
  };
  lease.running++;
  lease.started++;
  job.call = lease.call;
  try {
    const answer = run(lane);
    answer.then(finish, finish);
    return answer;
  } catch (error) {
    finish();
    throw error;
  }
}
