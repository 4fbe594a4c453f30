import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { publish } from 'rulecast';
import { BUCKET, startEmulators, useEmulators } from '../test/support/emulators.mjs';
import { GoMissing } from '../test/support/emulators-install.mjs';
import { startFaultProxy } from '../test/support/fault-proxy.mjs';

const [S3, AZURE, GCS] = ['s3', 'az', 'gs'].map((scheme) => `${scheme}://${BUCKET}/rules`);
const ORDER = { customer: { tier: 'gold' }, total: 120 };

/** Starts an example and shows its output. `printed` waits for a line that matches. */
function start(args, env = {}) {
  const child = spawn(process.execPath, args, {
    cwd: import.meta.dirname,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  process.once('exit', () => child.kill());
  const closed = once(child, 'close');
  const lines = createInterface(child.stdout).on('line', console.log)[Symbol.asyncIterator]();
  return {
    async printed(pattern) {
      for (let next = await lines.next(); !next.done; next = await lines.next()) {
        if (pattern.test(next.value)) return pattern.exec(next.value)[0];
      }
      throw new Error(`${args[0]} ended before it printed ${pattern}`);
    },
    async finished() {
      if ((await closed)[0] !== 0) throw new Error(`${args[0]} failed`);
    },
    stop: () => child.kill() && closed,
  };
}

const emulators = await startEmulators().catch((error) => {
  if (!(error instanceof GoMissing)) throw error;
  console.error(`The examples can't run yet: ${error.message}`);
  process.exit(1);
});
// Proxies stand in front of two clouds, so that the failover can take them down.
const s3 = await startFaultProxy('s3', emulators.endpoints.s3);
const azure = await startFaultProxy('azure', emulators.endpoints.azure);
useEmulators({ ...emulators.endpoints, s3: s3.url, azure: azure.url });

const { digest } = await publish(new URL('rules', import.meta.url), S3, { ref: 'prod', mirrors: [AZURE, GCS] });
console.log(`Published ${digest} to ${S3}, ${AZURE} and ${GCS}`);

console.log('\n# pricing-service');
const service = start(['pricing-service/server.mjs'], { RULES_URL: S3, HOST: '127.0.0.1', PORT: '0' });
const origin = await service.printed(/http:\S+/);
console.log(await (await fetch(`${origin}/price`, { method: 'POST', body: JSON.stringify(ORDER) })).text());
console.log(await (await fetch(`${origin}/health`)).text());
await service.stop();

console.log('\n# lambda');
const invoke = `import('./lambda/handler.mjs').then(({ handler }) => handler(${JSON.stringify(ORDER)}))`;
await start(['-e', `${invoke}.then(JSON.stringify).then(console.log)`], { RULES_URL: S3 }).finished();

console.log('\n# azure-batch');
await start(['azure-batch/job.mjs', 'orders.jsonl'], { RULES_URL: AZURE }).finished();

console.log('\n# cloud-run-job');
for (const CLOUD_RUN_TASK_INDEX of ['0', '1']) {
  const env = { RULES_URL: GCS, RULES_REF: digest, CLOUD_RUN_TASK_INDEX, CLOUD_RUN_TASK_COUNT: '2' };
  await start(['cloud-run-job/job.mjs', 'orders.jsonl'], env).finished();
}

console.log('\n# failover');
const worker = start(['failover/worker.mjs', S3, AZURE, GCS]);
await worker.printed(/s3:/);
console.log('(S3 goes down)');
s3.inject('down');
await worker.printed(/az:/);
console.log('(Azure goes down)');
azure.inject('down');
await worker.printed(/gs:/);
console.log('(S3 comes back)');
s3.heal();
await worker.printed(/s3:/);
await worker.stop();

console.log('\n# custom-store');
await start(['custom-store/prove.mjs']).finished();

await Promise.all([s3.close(), azure.close(), emulators.stop()]);
