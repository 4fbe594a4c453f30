import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { behindProxy, CLOUDS, endpoints, hasEmulators, newStoreUrl, setEnv } from '../../../test/support/clouds.ts';
import { ROOT, rulecast } from '../../../test/support/command.ts';
import { AZURE_ACCOUNT, AZURE_KEY, emulatorEnv } from '../../../test/support/emulators.mjs';
import { closedPort, NO_PROXIES, startGateway } from '../../../test/support/fault-proxy-gateway.ts';
import { hasSpark, python, RUNTIME, SPARK_4 } from '../../../test/support/python.ts';
import { tempFolder } from '../../../test/support/temp.ts';
import azureAccounts from '../../../test/vectors/azure-accounts.json' with { type: 'json' };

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
    for (const fault of [400, 403, 500, 'stall'] as const)
      proxy.inject(fault, { when: ({ url }) => url.includes(`/${fault}.json`) });
    proxy.inject('cut', { when: ({ url }) => url.includes('.zip'), times: 1 });
    const { source } = request;
    const faulty = [{ ref: '400' }, { ref: '403' }, { ref: '500' }, { ref: 'stall', store_timeout_ms: 1000 }];
    expect(await loadEach(request, ...faulty.map((options) => ({ source, ...options })))).toMatchObject([
      { digest },
      { code: 'STORE_DENIED', traceback: expect.stringContaining('refused the request itself') },
      { code: 'STORE_DENIED' },
      { code: 'STORE_UNAVAILABLE' },
      { code: 'STORE_TIMEOUT' },
    ]);
  });

  test.each([...CLOUDS, 'http'] as const)('reaches %s through HTTP_PROXY, unless NO_PROXY lists it', async (kind) => {
    const cloud = kind === 'http' ? 's3' : kind;
    const { request, digest } = await published(newStoreUrl(cloud));
    const gateway = await startGateway(endpoints[cloud]);
    const origin = `http://${await closedPort()}`;
    const source = kind === 'http' ? request.source.replace('s3:/', origin) : request.source;
    setEnv({ ...emulatorEnv({ ...endpoints, [cloud]: origin }), ...NO_PROXIES, HTTP_PROXY: gateway.url });
    expect(
      await loadEach({ source, ref: 'prod' }, { source, ref: 'prod', env: { NO_PROXY: '127.0.0.1' } }),
    ).toMatchObject([{ digest }, { code: 'STORE_UNAVAILABLE' }]);
  });

  test("reads over http from a CDN that refuses urllib's User-Agent, and takes a 400 for a refusal", async () => {
    const { request, digest } = await published(newStoreUrl('s3'));
    const proxy = await behindProxy('s3');
    proxy.inject(400, { when: ({ url }) => url.includes('/400.json') });
    proxy.inject('no-urllib');
    const source = request.source.replace('s3:/', proxy.url);
    expect(await loadEach({ ...request, source }, { source, ref: '400' })).toMatchObject([
      { digest },
      { code: 'STORE_DENIED', traceback: expect.stringContaining('refused the request itself') },
    ]);
  });

  test("reads an Azure account's secondary, and the account at an endpoint", async () => {
    const { request, digest } = await published(newStoreUrl('azure'));
    const proxy = await behindProxy('azure');
    const source = request.source.replace(/^az:\/\/(\w+)/, `wasbs://$1@${AZURE_ACCOUNT}-secondary.blob.localhost`);
    const env = {
      AZURE_STORAGE_CONNECTION_STRING: '',
      AZURE_STORAGE_SERVICE_ENDPOINT: `${endpoints.azure}/${AZURE_ACCOUNT}`,
      AZURE_STORAGE_KEY: AZURE_KEY,
    };
    expect(await loadEach({ ...request, source }, { ...request, env })).toMatchObject([{ digest }, { digest }]);
    expect(proxy.requests).toMatchObject(Array(2).fill({ url: expect.stringContaining('-secondary/') }));
  });

  test('chooses the same Azure account and credential as Node', async () => {
    const script = join(import.meta.dirname, 'python/scripts/azure_sign_in.py');
    const printed = await python(SPARK_4, [script], {
      input: JSON.stringify(azureAccounts),
      env: { PYTHONPATH: RUNTIME },
    });
    expect(JSON.parse(printed)).toEqual(azureAccounts.map(({ url: _, env: __, ...expected }) => expected));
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
