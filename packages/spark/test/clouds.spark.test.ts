import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { behindProxy, CLOUDS, endpoints, hasEmulators, newStoreUrl } from '../../../test/support/clouds.ts';
import { ROOT, rulecast } from '../../../test/support/command.ts';
import { AZURE_ACCOUNT, AZURE_KEY } from '../../../test/support/emulators.mjs';
import { hasSpark, python, RUNTIME, SPARK_4 } from '../../../test/support/python.ts';
import { tempFolder } from '../../../test/support/temp.ts';

async function loadEach(...requests: object[]) {
  const script = join(import.meta.dirname, 'python/scripts/load_each.py');
  const printed = await python(SPARK_4, [script], { input: JSON.stringify(requests), env: { PYTHONPATH: RUNTIME } });
  for (const secret of [AZURE_KEY, 'dummy-secret']) expect(printed).not.toContain(secret);
  return JSON.parse(printed) as { code?: string; digest?: string }[];
}

async function published(source: string) {
  const key = join(tempFolder(), 'key');
  await rulecast(['keygen', '--out', key]);
  const flags = ['--ref', 'prod', '--sign-key', key, '--json'];
  const { digest } = JSON.parse((await rulecast(['publish', `${ROOT}examples/rules`, source, ...flags])).stdout);
  const request = { source, ref: 'prod', public_keys: [readFileSync(`${key}.pub`, 'utf8')] };
  return { request, digest: digest as string };
}

describe.skipIf(!hasSpark || !hasEmulators)('Python', () => {
  test.each(CLOUDS)('loads what the command published to %s, and names what is missing', async (cloud) => {
    const source = `${newStoreUrl(cloud)}/règles 100%`;
    const { request, digest } = await published(source);
    const zip = `${source}/bundles/${digest.slice('sha256:'.length)}.zip`;
    expect(
      await loadEach(
        request,
        { source: zip },
        { source, ref: 'nightly' },
        { source, ref: `sha256:${'0'.repeat(64)}` },
        { source: `${source}/nothing.zip` },
        { source: newStoreUrl(cloud, 'no-such-bucket') },
        { ...request, limits: { zip_bytes: 100 } },
      ),
    ).toMatchObject([
      { digest, discount: 12, source },
      { digest, discount: 12 },
      { code: 'REF_NOT_FOUND' },
      { code: 'BUNDLE_NOT_FOUND' },
      { code: 'SOURCE_NOT_FOUND' },
      { code: 'STORE_NOT_FOUND' },
      { code: 'LIMIT_EXCEEDED' },
    ]);
  });

  test.each(CLOUDS)('tells a denial, an outage and a stall on %s from a missing ref', async (cloud) => {
    const { request, digest } = await published(newStoreUrl(cloud));
    const proxy = await behindProxy(cloud);
    // Each ref stands for one fault.
    for (const fault of [403, 500, 'stall'] as const)
      proxy.inject(fault, { when: ({ url }) => url.includes(`/${fault}.json`) });
    proxy.inject('cut', { when: ({ url }) => url.includes('.zip'), times: 1 });
    const { source } = request;
    const faulty = [{ ref: '403' }, { ref: '500' }, { ref: 'stall', store_timeout_ms: 1000 }];
    expect(await loadEach(request, ...faulty.map((options) => ({ source, ...options })))).toMatchObject([
      { digest },
      { code: 'STORE_DENIED' },
      { code: 'STORE_UNAVAILABLE' },
      { code: 'STORE_TIMEOUT' },
    ]);
  });

  test('takes the same URL forms and variables as Node', async () => {
    const [s3, azure, gcs] = await Promise.all(CLOUDS.map((cloud) => published(newStoreUrl(cloud))));
    if (!s3 || !azure || !gcs) throw new Error('a cloud is missing');
    const abfss = azure.request.source.replace(/^az:\/\/(\w+)/, `abfss://$1@${AZURE_ACCOUNT}.dfs.core.windows.net`);
    const found = await loadEach(
      { ...s3.request, source: s3.request.source.replace('s3:', 's3a:') },
      { ...azure.request, source: abfss },
      { ...gcs.request, env: { STORAGE_EMULATOR_HOST: `${new URL(endpoints.gcs).host}/storage/v1/` } },
      { ...azure.request, env: { AZURE_STORAGE_CONNECTION_STRING: `AccountKey=${AZURE_KEY}` } },
      { ...azure.request, env: { AZURE_STORAGE_CONNECTION_STRING: '', AZURE_STORAGE_ACCOUNT: '' } },
      { ...azure.request, source: `${azure.request.source}?sv=2024-01-01&sig=dummy-secret` },
    );
    const denied = 'STORE_DENIED';
    expect(found.map(({ code, digest }) => code ?? digest)).toEqual([
      ...Array(3).fill(s3.digest),
      denied,
      denied,
      denied,
    ]);
  });
});
