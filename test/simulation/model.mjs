// What the manual promises, in terms of what the stores take and what callers are told. It uses none of the product.
import { hash } from 'node:crypto';
import { clock } from './clock.mjs';

export const PROMISES = {
  kept: 'no acknowledged release is lost',
  chain: 'history is one chain',
  verified: 'no worker serves unverified rules',
  forwards: 'no worker goes backwards',
  canary: 'the candidate answers the keys in its share, and only until the rollout runs out',
  rollback: 'no rollback returns to a release that one left',
  aborted: 'an aborted candidate is never promoted, and a rollout writes over no other release',
  judged: 'watch passes no step that is harmful, unbaked or short of traffic',
  converges: 'everything converges once the faults stop',
  whole: 'nothing fails in a way that Rulecast does not expect',
};

export class Model {
  /** The first promise that was broken, and how. */
  broken;
  /** By ref, every record that the primary has taken. */
  logs = new Map();
  #calls = new Map();

  constructor(releases, note) {
    this.rates = new Map(releases.map(({ digest, rate }) => [digest, rate]));
    this.note = note;
  }

  demand(holds, promise, how) {
    if (!holds) this.broken ??= { promise: PROMISES[promise], how };
  }

  log(ref = 'prod') {
    if (!this.logs.has(ref)) this.logs.set(ref, []);
    return this.logs.get(ref);
  }

  /** A store is about to take a write. */
  writing(bucket, key, body, process) {
    const [, ref] = /^refs\/(.*)\.json$/.exec(key) ?? [];
    if (!ref) return;
    const record = { ...JSON.parse(JSON.parse(body).payload), hash: `sha256:${hash('sha256', body)}`, by: process };
    const [log, { sequence }] = [this.log(ref), record];
    const what = `${process.name} wrote ${bucket.name}/${ref} ${sequence}`;
    this.note(`${what}: ${record.action} ${record.digest.slice(7, 13)} ${record.message}`);
    for (let earlier = 1; earlier < sequence; earlier++)
      this.demand(
        bucket.read(`history/${ref}/${earlier}.json`),
        'chain',
        `${what} with no record ${earlier} in the history`,
      );
    if (bucket.name === 'mirror') {
      const before = bucket.read(key);
      this.demand(log[sequence - 1]?.hash === record.hash, 'chain', `${what}, which the primary never had`);
      this.demand(
        !before || JSON.parse(JSON.parse(before).payload).sequence < sequence,
        'chain',
        `${what} over a later one`,
      );
      return;
    }
    const last = log.at(-1);
    this.demand(
      sequence === log.length + 1 && record.previous === (last?.hash ?? null),
      'chain',
      `${what} after ${log.length}`,
    );
    if (ref === 'prod' && last) {
      this.#rolloutMoves(last, record, what);
      if (process.command === 'rollback') this.#rollsBack(log, record, what);
    }
    log.push(record);
  }

  #rolloutMoves(last, record, what) {
    const [was, now, { command }] = [last.rollout, record.rollout, record.by];
    if (command === 'start') {
      const isFree = !was || clock.nowFor(record.by) >= Date.parse(was.until) || record.by.hasJumped;
      this.demand(isFree && now && record.digest === last.digest, 'aborted', `${what} over a rollout or a release`);
    } else if (!['watch', 'next', 'abort'].includes(command)) {
      this.demand(!now, 'aborted', `${what}, and the rollout outlived it`);
    } else if (!was) {
      this.demand(false, 'aborted', `${what} on top of record ${last.sequence}, which has no rollout`);
    } else if (now || record.digest !== last.digest) {
      const next = was.plan.steps[was.plan.steps.indexOf(was.step) + 1];
      const isNext = now
        ? now.id === was.id && now.step === next && record.digest === last.digest
        : next === undefined && record.digest === was.candidate;
      this.demand(isNext && command !== 'abort', 'aborted', `${what}, which is not the next step`);
      if (command === 'watch') this.#passes(last, record, what);
    }
  }

  #passes({ rollout, digest, sequence }, { by }, what) {
    const [rate, calls] = [this.rates.get(rollout.candidate), this.#calls.get(sequence) ?? 0];
    const isHarmless = rate !== null && (rollout.step !== 'shadow' || rate === this.rates.get(digest));
    const isBaked = clock.nowFor(by) >= Date.parse(rollout.since) + rollout.plan.bakeMs || by.hasJumped;
    this.demand(isHarmless, 'judged', `${what} for a harmful candidate`);
    this.demand(isBaked, 'judged', `${what} before the bake had ended`);
    this.demand(calls >= rollout.plan.minCalls, 'judged', `${what} after ${calls} calls`);
    this.demand(!by.hasAlarm, 'judged', `${what} after its check had failed`);
  }

  /** A rollback with no sequence. The same rules, released a second time, are another release. */
  #rollsBack(log, { digest }, what) {
    const last = log.at(-1);
    if (last.rollout)
      return this.demand(digest === last.digest, 'rollback', `${what}, which left stable during a rollout`);
    const moves = log.filter((record, index) => record.digest !== log[index - 1]?.digest);
    const releases = moves.filter((record) => record.digest === digest && record.action !== 'rollback');
    const leftBy = moves[moves.findLastIndex((record) => record.digest === digest) + 1];
    this.demand(releases.length > 0 && digest !== last.digest, 'rollback', `${what}, which is no earlier release`);
    this.demand(
      leftBy?.by.command !== 'rollback' || releases.length > 1,
      'rollback',
      `${what}, which record ${leftBy?.sequence} left`,
    );
  }

  /** A command has returned `release`. */
  acknowledged(process, { ref, sequence, digest, changed }, wanted = digest) {
    const record = this.log(ref)[sequence - 1];
    const what = `${process.name} was told of ${ref} ${sequence}`;
    this.demand(
      record?.digest === digest && digest === wanted,
      'kept',
      `${what}, and the store has something else there`,
    );
    this.demand(!changed || record?.by === process, 'kept', `${what}, which ${record?.by.name} wrote`);
    if (process.command === 'watch' || process.command === 'abort')
      this.demand(!record?.rollout, 'kept', `${what}, and the rollout goes on`);
  }

  /** `watch` has said that it stopped a rollout. */
  stopped(process, id) {
    this.demand(
      this.log().at(-1).rollout?.id !== id || !id,
      'aborted',
      `${process.name} stopped a rollout that goes on`,
    );
  }

  /** A worker with this `status` takes a call. Gives the check for its outcome. */
  calling(worker, status, { customer, total }) {
    const record = this.log()[status.sequence - 1];
    const what = `${worker.name} at ${status.sequence}`;
    this.demand(record?.digest === status.digest, 'verified', `${what} serves what that record does not name`);
    this.demand(status.sequence >= (worker.sequence ?? 0), 'forwards', `${what} has served ${worker.sequence}`);
    worker.sequence = status.sequence;

    const { id, step, until, candidate } = record?.rollout ?? {};
    const bucket = hash('sha256', `rulecast.bucket.v1\n${id}\n${customer}`, 'buffer').readUInt32BE() % 10_000;
    const isIn = worker.takesPart && bucket < step * 100 && clock.nowFor(worker) < Date.parse(until);
    const expected = isIn && status.rollout?.loaded ? candidate : status.digest;
    if (expected === candidate || step === 'shadow')
      this.#calls.set(status.sequence, (this.#calls.get(status.sequence) ?? 0) + 1);
    return ({ digest, result, code }) => {
      const rate = this.rates.get(digest);
      this.demand(
        digest === expected,
        'canary',
        `${what} answered ${customer} from ${digest}, and not from ${expected}`,
      );
      const isRight = rate === null ? code === 'EVALUATION_FAILED' : result?.due === total * rate;
      this.demand(isRight, 'verified', `${what} gave ${code ?? result.due}, which ${digest} does not`);
    };
  }
}
