import { type RefRecord, RulecastError } from '@rulecast/core';

/** Remembers what a worker has served, and refuses to go back on it: a replayed record or a mirror that lags. */
export class SequenceGuard {
  readonly #signed: boolean;
  readonly #newestByStore = new Map<string, RefRecord>();
  #serving: { record: RefRecord; location: string } | undefined;

  constructor(signed: boolean) {
    this.#signed = signed;
  }

  /** `running` is false at start, when the first source may hold another store: a restart is how a worker moves. */
  check(record: RefRecord, location: string, running: boolean, isFirstSource: boolean): void {
    const { storeId, sequence } = record.payload;
    const newest = this.#newestByStore.get(storeId);
    if (newest && sequence <= newest.payload.sequence && record.hash !== newest.hash)
      throw regressed(record, newest, location);

    const serving = this.#serving;
    if (!serving || serving.record.payload.storeId === storeId || (isFirstSource && !running)) return;
    if (this.#signed && running) {
      const message = `${location} now has a different store id, so it is not the store that this worker has been following. If you replaced it on purpose, restart the worker.`;
      throw new RulecastError('STORE_CHANGED', message);
    }
    // A store made anew in the same place starts again at 1. Failing over to an unrelated one may not go lower.
    const failingOver = serving.location !== location;
    if (failingOver && sequence < serving.record.payload.sequence) throw regressed(record, serving.record, location);
  }

  accept(record: RefRecord, location: string): void {
    this.#newestByStore.set(record.payload.storeId, record);
    this.#serving = { record, location };
  }
}

/** A folder or zip that stands in for another source has no sequence, so it may well be older than what is being served. */
export function unordered(location: string, served: string): RulecastError {
  const message = `${location} has no sequence, so it can't replace the rules from ${served}. It serves only a worker that has none yet.`;
  return new RulecastError('SEQUENCE_REGRESSED', message);
}

function regressed({ payload }: RefRecord, served: RefRecord, location: string): RulecastError {
  const fault =
    payload.sequence === served.payload.sequence
      ? `another record ${payload.sequence} of "${payload.ref}" than the one`
      : `"${payload.ref}" at sequence ${payload.sequence}, below the ${served.payload.sequence}`;
  const fix = 'Sync a mirror that lags; to go back on purpose, use "rulecast rollback".';
  return new RulecastError('SEQUENCE_REGRESSED', `${location} has ${fault} that this worker has served. ${fix}`);
}
