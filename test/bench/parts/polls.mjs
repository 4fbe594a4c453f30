import { BUCKET, startEmulators, useEmulators } from '../../support/emulators.mjs';
import { GoMissing } from '../../support/emulators-install.mjs';
import { startFaultProxy } from '../../support/fault-proxy.mjs';
import { writeDecisions } from '../workloads.mjs';

const POLLS = 20;
const CLOUDS = { s3: ['S3', 's3'], azure: ['Azure', 'az'], gcs: ['GCS', 'gs'] };

export async function measure({ library, scratch }) {
  const emulators = await startEmulators().catch((error) => {
    if (!(error instanceof GoMissing)) throw error;
    console.error(`  Skipped: ${error.message}`);
  });
  if (!emulators) return [];
  const environment = { ...process.env };
  const proxies = {};
  try {
    for (const cloud of Object.keys(CLOUDS)) proxies[cloud] = await startFaultProxy(cloud, emulators.endpoints[cloud]);
    useEmulators({ s3: proxies.s3.url, azure: proxies.azure.url, gcs: proxies.gcs.url });
    const { openRules, publish } = await import(library);
    const folder = `${scratch}/poll-rules`;
    writeDecisions(folder, 3);

    const rows = [];
    for (const [cloud, [name, scheme]] of Object.entries(CLOUDS)) {
      const store = `${scheme}://${BUCKET}/bench`;
      await publish(folder, store, { check: false });
      const rules = await openRules(store, { pollMs: 0 });
      const { requests } = proxies[cloud];
      requests.splice(0);
      for (let poll = 0; poll < POLLS; poll++) await rules.refresh();
      await rules.close();
      const bytes = requests.filter(({ url }) => url.includes('bundles/')).reduce((sum, seen) => sum + seen.bytes, 0);
      const row = { work: 'A poll that finds no change', line: name };
      rows.push(
        { ...row, atMost: 1, rulecast: requests.length / POLLS, unit: 'request' },
        { ...row, work: 'Bundle bytes in such a poll', atMost: 0, rulecast: bytes / POLLS, unit: 'bytes' },
      );
    }
    return rows;
  } finally {
    await Promise.all(Object.values(proxies).map((proxy) => proxy.close()));
    await emulators.stop();
    for (const name of Object.keys(process.env)) delete process.env[name];
    Object.assign(process.env, environment);
  }
}
