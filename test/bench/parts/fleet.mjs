import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { Agent, request } from 'node:http';
import { BUCKET, emulatorEnv, startEmulators } from '../../support/emulators.mjs';
import { GoMissing } from '../../support/emulators-install.mjs';
import { geometricMean, inChild, interleave, median, node } from '../measure.mjs';
import { storeOf } from '../stores.mjs';
import { graphs } from '../workloads.mjs';

const ROUNDS = 9;
const SAMPLE_MS = 250;
const WORKERS = 10_000;
const REPORTS_EACH = 4;

export async function measure(bench) {
  return [...bench.lines.map((line) => loggingRow(bench, line)), ...(await fleetRows(bench))];
}

function loggingRow({ library }, line) {
  const all = inChild(line, import.meta.url, 'compare', { library, workloads: graphs() });
  return {
    work: '`evaluateMany` with every call and its input logged, against without',
    line: line.name,
    target: 0.85,
    ratio: geometricMean(all.map(({ plain, logged }) => median(logged.map((rate, round) => rate / plain[round])))),
    baseline: geometricMean(all.map(({ plain }) => median(plain))),
    rulecast: geometricMean(all.map(({ logged }) => median(logged))),
    unit: 'calls/s',
  };
}

export async function compare({ library, workloads }) {
  const { memoryStore, openRules } = await import(library);
  const results = [];
  for (const { folder, key, inputs } of workloads) {
    const plain = await openRules(folder, { pollMs: 0 });
    const logged = await openRules(folder, { pollMs: 0, decisionLog: { to: memoryStore(), input: true } });
    const rateOf = async (rules, length) => {
      const all = Array.from({ length }, (_, index) => inputs[index % inputs.length]);
      const startedAt = performance.now();
      for await (const row of rules.evaluateMany(key, all)) if (!row.success) throw new Error(row.error);
      await rules.flush();
      return (length * 1000) / (performance.now() - startedAt);
    };
    // Finding the speed also warms both up.
    let count = 8;
    for (const rules of [plain, plain, plain]) count = Math.ceil(((await rateOf(rules, count)) * SAMPLE_MS) / 1000) + 8;
    await rateOf(logged, count);
    const samples = await interleave(ROUNDS, {
      plain: () => rateOf(plain, count),
      logged: () => rateOf(logged, count),
    });
    assert.deepEqual(logged.status().decisionLog, {
      written: (ROUNDS + 1) * count,
      waiting: 0,
      dropped: 0,
      lastError: null,
    });
    console.error(`  ${key}: plain ${Math.round(median(samples.plain))}, logged ${Math.round(median(samples.logged))}`);
    results.push(samples);
    await Promise.all([plain.close(), logged.close()]);
  }
  return results;
}

async function fleetRows(bench) {
  const emulators = await startEmulators().catch((error) => {
    if (!(error instanceof GoMissing)) throw error;
    console.error(`  Skipped: ${error.message}`);
  });
  if (!emulators) return [];
  try {
    await upload(`${emulators.endpoints.s3}/${BUCKET}/ops`, reportsLike(await oneReport(bench)));
    const env = { ...emulatorEnv(emulators.endpoints), AWS_PROFILE: undefined, AWS_ENDPOINT_URL_S3: undefined };
    const seconds = Array.from({ length: 3 }, () => {
      const { ms, stdout } = node([bench.command, 'fleet', `s3://${BUCKET}/ops`], { env });
      assert.match(stdout, new RegExp(`^${WORKERS} workers: 0 lagging, 0 stale, 0 quiet$`, 'm'));
      return ms / 1000;
    });
    return [
      { work: '`rulecast fleet` on 10,000 workers', line: 'S3', atMost: 10, rulecast: median(seconds), unit: 's' },
    ];
  } finally {
    await emulators.stop();
  }
}

/** What a real worker writes. */
async function oneReport(bench) {
  const { memoryStore, openRules } = await import(bench.library);
  const [{ store, key, input }, to] = [await storeOf(bench, 10), memoryStore()];
  const rules = await openRules(store, { pollMs: 0, reports: { to, labels: { service: 'checkout' } } });
  await rules.evaluate(key, input);
  await rules.flush();
  const { body } = await to.get((await to.list('')).at(-1));
  await rules.close();
  return JSON.parse(body);
}

function* reportsLike(report) {
  for (let worker = 0; worker < WORKERS; worker++) {
    const id = randomBytes(8).toString('hex');
    for (let serial = 1; serial <= REPORTS_EACH; serial++) {
      const time = new Date(Date.now() - (REPORTS_EACH - serial + worker / WORKERS) * report.everyMs).toISOString();
      const key = `reports/date=${time.slice(0, 10)}/hour=${time.slice(11, 13)}/${id}.${serial}.json`;
      yield [key, JSON.stringify({ ...report, id, time })];
    }
  }
}

/** The emulator checks no signature, and plain requests fill it several times as fast as the SDK would. */
async function upload(root, objects) {
  const agent = new Agent({ keepAlive: true });
  const put = (key, body) =>
    new Promise((resolve, reject) => {
      const answered = (reply) =>
        reply.resume().on('end', () => (reply.statusCode === 200 ? resolve() : reject(new Error(reply.statusMessage))));
      request(`${root}/${key}`, { method: 'PUT', agent }, answered).on('error', reject).end(body);
    });
  const sender = async () => {
    for (const [key, body] of objects) await put(key, body);
  };
  await Promise.all(Array.from({ length: 8 }, sender)).finally(() => agent.destroy());
}
