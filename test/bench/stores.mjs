import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeDecisions } from './workloads.mjs';

const made = new Map();

/** A disk store with one release of `count` decisions. Parts that ask for the same size share it. */
export async function storeOf({ library, scratch }, count) {
  if (!made.has(count)) {
    const [folder, store] = [join(scratch, `rules-${count}`), join(scratch, `store-${count}`)];
    const [first] = writeDecisions(folder, count);
    const { digest } = await (await import(library)).publish(folder, store, { check: false });
    made.set(count, { store, zip: join(store, 'bundles', `${digest.slice('sha256:'.length)}.zip`), ...first });
  }
  return made.get(count);
}

/**
 * Publishes a series of releases ahead of time, each changing the first `changed` of `count` decisions. `serve` then
 * moves the ref through them, so that the process being measured does none of a publisher's work.
 */
export async function seriesOf({ library, scratch }, { releases, count, changed }) {
  const [folder, store] = [join(scratch, `series-rules-${count}`), join(scratch, `series-store-${count}`)];
  const { publish } = await import(library);
  const decisions = writeDecisions(folder, count);
  const records = [];
  for (let revision = 0; revision < releases; revision++) {
    writeDecisions(folder, changed, revision);
    await publish(folder, store, { check: false });
    records.push(readFileSync(refOf(store), 'utf8'));
  }
  return { library, store, records, decisions };
}

export const serve = (store, record) => writeFileSync(refOf(store), record);

const refOf = (store) => join(store, 'refs', 'latest.json');
