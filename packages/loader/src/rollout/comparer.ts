import { setImmediate } from 'node:timers/promises';
import { type Bundle, findDecision } from '@rulecast/core';
import { type BundleEvaluator, createEvaluator, type Evaluation, type EvaluatorOptions } from '@rulecast/engine';
import { reachOf } from '@rulecast/engine/reach';
import type { TrialCount } from '@rulecast/fleet/telemetry';
import { type Answer, answerOf, compareSteadyParts, isSame } from './answers.ts';
import { Lane } from './lane.ts';

/** A bundle, with an evaluator that nobody hears of and that can reach no handler and no network. */
interface Side {
  bundle: Bundle;
  quiet: BundleEvaluator;
}

/** Runs live inputs on the side that did not answer them, behind the caller's back. */
export class Comparer {
  readonly #stable: Side;
  readonly #candidate: Side;
  readonly #lane: Lane;
  /** By decision, once it is known: whether either side may have an effect. */
  readonly #acts = new Map<string, boolean>();

  static async create(stable: Bundle, candidate: Bundle, evaluation: EvaluatorOptions): Promise<Comparer> {
    const { limits, timeoutMs, maxDepth, strict, shutdown } = evaluation;
    const lane = new Lane();
    // Only decisions that can't make a request are run here. Should one try all the same, it is refused.
    const httpHandler = (): Promise<never> => Promise.reject(new Error('a background call makes no request'));
    const options = { limits, timeoutMs, maxDepth, strict, shutdown, httpHandler, onSent: lane.waitFor };
    const side = async (bundle: Bundle): Promise<Side> => ({ bundle, quiet: await createEvaluator(bundle, options) });
    return new Comparer(await side(stable), await side(candidate), lane);
  }

  private constructor(stable: Side, candidate: Side, lane: Lane) {
    this.#lane = lane;
    this.#stable = stable;
    this.#candidate = candidate;
  }

  /** Gives stable's `answer` back, and perhaps tries the candidate once the caller has it. */
  shadow(row: TrialCount, input: unknown, answer: Promise<Evaluation>): Promise<Evaluation> {
    const { decision } = row;
    if (this.#acts.get(decision)) {
      row.skipped++;
      return answer;
    }
    let given = answer;
    const isExtra = !this.#lane.offer(decision, () => {
      const [copy, first] = [this.#stable.quiet.capture(decision, input), answerOf(answer)];
      // Listening to `answer` marks its failure as handled. The caller's promise must still be theirs to handle.
      given = answer.then();
      return () => this.#compare(row, copy, first);
    });
    if (isExtra) row.dropped++;
    return given;
  }

  /** Finds out whether stable fails too on an input that the candidate failed on. `input` is a private copy. */
  recheck(row: TrialCount, input: unknown): void {
    const { decision } = row;
    if (this.#acts.get(decision)) return;
    this.#lane.offer(decision, () => async () => {
      if (await this.#mayAct(decision)) return;
      const answer = await answerOf(this.#stable.quiet.evaluate(decision, input));
      row.rechecked++;
      if (answer === undefined) row.alike++;
    });
  }

  async release(): Promise<void> {
    await this.#lane.close();
    await Promise.all([this.#stable.quiet.release(), this.#candidate.quiet.release()]);
  }

  async #compare(row: TrialCount, input: unknown, answered: Promise<Answer>): Promise<void> {
    const run = ({ quiet }: Side): Promise<Answer> => answerOf(quiet.evaluate(row.decision, input));
    const first = await answered;
    // The caller goes on first.
    await setImmediate();
    if (await this.#mayAct(row.decision)) {
      row.skipped++;
      return;
    }
    const theirs = await run(this.#candidate);
    const agrees = first === undefined || theirs === undefined ? first === theirs : isSame(first, theirs);
    // A second answer from stable tells a change of the rules from a change of the clock.
    count(row, first, agrees ? first : await run(this.#stable), theirs);
  }

  async #mayAct(key: string): Promise<boolean> {
    let acts = this.#acts.get(key);
    if (acts !== undefined) return acts;
    acts = false;
    for (const { bundle } of [this.#stable, this.#candidate]) {
      const decision = findDecision(bundle, key);
      acts ||= decision !== undefined && (await reachOf(bundle, decision)).acts;
    }
    this.#acts.set(key, acts);
    return acts;
  }
}

function count(row: TrialCount, first: Answer, again: Answer, theirs: Answer): void {
  if ((first === undefined) !== (again === undefined)) {
    row.skipped++;
  } else if (theirs === undefined) {
    row.calls++;
    row.errors++;
    row.rechecked++;
    if (first === undefined) row.alike++;
  } else if (first === undefined || again === undefined) {
    row.calls++;
    row.changed++;
  } else {
    const likeness =
      first === theirs ? 'same' : compareSteadyParts(JSON.parse(first), JSON.parse(again), JSON.parse(theirs));
    row[likeness === 'unknown' ? 'skipped' : 'calls']++;
    if (likeness === 'changed') row.changed++;
    if (likeness !== 'unknown' && !isSame(first, again)) row.unsteady++;
  }
}
