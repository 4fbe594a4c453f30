import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  diff,
  fleet,
  history,
  keygen,
  listRefs,
  memoryStore,
  promote,
  publish,
  rolloutStatus,
  sync,
} from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { ROOT } from '../support/command.ts';
import { setClock } from '../support/fleet.ts';
import { outage } from '../support/stores.ts';
import { tempFolder } from '../support/temp.ts';
import { openWorker } from '../support/workers.ts';

const FIRST = 'sha256:d12b5ca578bf86bb88de06ef6261922ffcd7d6661aee4b9e87f9799f0c233c2c';
const SECOND = 'sha256:2b3822658eb60131889380266ed625fb2761b56a64acad8b37cae66a324f31a8';
const ORDER = { customer: { tier: 'gold' }, total: 120 };

function fixture() {
  const folder = tempFolder();
  cpSync(`${ROOT}test/fixtures/format-1`, folder, { recursive: true });
  return {
    store: join(folder, 'store'),
    cacheDir: join(folder, 'cache'),
    publicKeys: [readFileSync(join(folder, 'key.pub'), 'utf8')],
  };
}

describe('what format 1 stored', () => {
  it('verifies and evaluates on every ref', async () => {
    const { store, publicKeys } = fixture();
    const answers = [];
    for (const { ref } of await listRefs(store, { publicKeys })) {
      const { result, digest } = await (await openWorker(store, { ref, publicKeys })).rules.evaluate('pricing', ORDER);
      answers.push([ref, result.discount, digest]);
    }
    expect(answers).toEqual([
      ['prod', 12, FIRST],
      ['staging', 24, SECOND],
      ['v1', 12, FIRST],
    ]);
  });

  it('keeps its history, and can be written to and mirrored', async () => {
    const { store, publicKeys } = fixture();
    const { privateKey: signKey } = await keygen();
    await promote(store, 'staging', 'prod', { signKey, publicKeys });
    await publish(`${ROOT}examples/rules`, store, { ref: 'prod', signKey });
    const mirror = memoryStore();
    await sync(store, mirror);
    expect((await history(mirror, { ref: 'prod' })).slice(1)).toMatchObject([
      { sequence: 4, action: 'promote', digest: SECOND },
      { sequence: 3, action: 'rollback', restores: 1, digest: FIRST, message: 'Too generous', author: 'ci' },
      { sequence: 2, action: 'promote', digest: SECOND },
      { sequence: 1, action: 'publish', digest: FIRST, previous: null },
    ]);
  });

  it('starts a worker from the disk cache', async () => {
    const { cacheDir, publicKeys } = fixture();
    const down = { location: 's3://acme/rules', get: outage, put: outage, list: outage };
    const { rules } = await openWorker(down, { ref: 'prod', cacheDir, publicKeys });
    expect(await rules.evaluate('pricing', ORDER)).toMatchObject({ result: { discount: 12 }, digest: FIRST });
    expect(rules.status().sequence).toBe(3);
  });
});

describe('the reports and the log of format 1', () => {
  const place = `${ROOT}test/fixtures/fleet-1`;

  it('show the fleet', async () => {
    expect(await fleet(place, { since: new Date(0) })).toMatchObject({
      workers: [
        {
          ...{ labels: { service: 'checkout' }, ref: 'prod', sequence: 3, digest: FIRST, stale: false },
          counts: [
            { digest: FIRST, decision: 'pricing.json', calls: 2, errors: 0 },
            { digest: FIRST, decision: null, calls: 1, errors: 1 },
          ],
        },
      ],
      closed: [{ labels: { service: 'preview' }, ref: 'staging', digest: SECOND, counts: [{ calls: 2, errors: 1 }] }],
    });
  });

  it('replay', async () => {
    const { store } = fixture();
    const changed = { input: ORDER, from: { result: { discount: 12 } }, to: { result: { discount: 24 } } };
    expect(await diff(store, store, { from: 'prod', to: 'staging', log: place })).toMatchObject({
      replays: [{ decision: 'pricing.json', total: 4, failed: 1, changed: [changed, changed], unlogged: [] }],
      skipped: 0,
    });
  });
});

describe('a rollout of version 1', () => {
  const [store, reports] = [`${ROOT}test/fixtures/rollout-1/store`, `${ROOT}test/fixtures/rollout-1/ops`];

  it('gives the candidate to the same customers, and shows its figures', async () => {
    setClock('2026-12-24T14:50Z');
    const { rules } = await openWorker(store, { ref: 'prod', rollouts: true });
    const onCandidate = [];
    for (const id of ['ann', 'bo', 'cy', 'di', 1, 2, 3, 4]) {
      const { result } = await rules.evaluate('pricing', { customer: { id }, total: 40, country: 'CA' });
      if (result.shipping === 15) onCandidate.push(id);
    }
    expect(onCandidate).toEqual(['di', 3]);
    expect(await rolloutStatus(store, { ref: 'prod', reports })).toMatchObject({
      ...{ step: 50, steps: ['shadow', 50, 100], by: 'customer.id', expired: false, keyless: 1 },
      decisions: [{ decision: 'pricing.json', calls: 2, errors: 0 }],
    });
  });
});
