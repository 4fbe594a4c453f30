import { readdirSync, readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { history, openRules } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { azureSas } from '../support/cloud-clients.ts';
import { behindProxy, type Cloud, type FaultProxy, hasEmulators, newStoreUrl, setEnv } from '../support/clouds.ts';
import { rulecast } from '../support/command.ts';
import { AZURE_ACCOUNT, AZURE_KEY } from '../support/emulators.mjs';
import { publishVersion, versionRules } from '../support/stores.ts';
import { tempFolder } from '../support/temp.ts';
import { openWorker } from '../support/workers.ts';

const TOKEN = 'dummy-session-token';
const PRESIGNED = `X-Amz-Credential=dummy-access-key-id&X-Amz-Security-Token=${TOKEN}&X-Amz-Signature=5ec4e7`;

/** Ways to sign in. Each gives the source to read, from the URL of a store that has a release. */
const SIGN_INS: [string, Cloud, (url: string, proxy: FaultProxy) => string | Promise<string>][] = [
  ['AWS keys and a session token', 's3', (url) => url],
  ['a presigned S3 URL', 's3', (url, proxy) => `${url.replace('s3:/', proxy.url)}?${PRESIGNED}`],
  ['an Azure account key', 'azure', (url) => url],
  ['a SAS token in an az:// URL', 'azure', async (url) => `${url}?${await azureSas('rcwl')}`],
  [
    'a SAS token in an http:// URL',
    'azure',
    async (url, proxy) => `${url.replace('az:/', `${proxy.url}/${AZURE_ACCOUNT}`)}?${await azureSas('r')}`,
  ],
  [
    'a signed GCS URL',
    'gcs',
    (url, proxy) =>
      `${url.replace('gs:/', `${proxy.url}/download/storage/v1/b`).replace(/\/(?=[^/]*$)/, '/o/')}?X-Goog-Signature=5ec4e7`,
  ],
];

/** The secrets in the environment, and every signature that crossed the wire. */
function secretsOf({ requests }: FaultProxy): string[] {
  const signatures = requests.flatMap(({ url, headers }) => {
    const signature = /(?:sig|Signature)=([^&]+)|SharedKey \w+:(.+)/.exec(`${headers.authorization ?? ''}${url}`);
    return signature ? [(signature[1] ?? signature[2]).slice(0, 20)] : [];
  });
  expect(signatures).not.toEqual([]);
  const secrets = [TOKEN, AZURE_KEY, process.env.AWS_SECRET_ACCESS_KEY as string, ...signatures];
  return [...new Set([...secrets, ...secrets.map(encodeURIComponent)])];
}

describe.skipIf(!hasEmulators)('no secret shows', () => {
  it.each(SIGN_INS)('in any error, status, cache or output, with %s', async (_, cloud, sourceOf) => {
    const url = newStoreUrl(cloud);
    await publishVersion(url, 1);
    const proxy = await behindProxy(cloud);
    setEnv({ AWS_SESSION_TOKEN: TOKEN });
    const source = await sourceOf(url, proxy);
    const shown: unknown[] = [];
    const keep = (value: unknown) => shown.push(value);
    const mustFail = (call: Promise<unknown>) => call.then(() => expect.unreachable(), keep);

    const cacheDir = tempFolder();
    const { rules } = await openWorker(source, { cacheDir, onError: keep });
    keep([rules, rules.status(), await history(source)]);
    for (const name of readdirSync(cacheDir)) keep([name, readFileSync(`${cacheDir}/${name}`, 'latin1')]);

    for (const fault of [500, 'reset', 'stall', 403] as const) {
      proxy.heal();
      proxy.inject(fault);
      const options = { storeTimeoutMs: fault === 'stall' ? 200 : undefined };
      await Promise.all([
        mustFail(openRules(source, options)),
        mustFail(publishVersion(source, 2, options)),
        fault === 'stall' || mustFail(rules.refresh()),
      ]);
      keep(rules.status());
    }
    const commands = [
      ['eval', source, 'version'],
      ['publish', versionRules(2), tempFolder(), '--mirror', source, '--json'],
    ];
    for (const finished of await Promise.all(commands.map((args) => rulecast(args)))) {
      expect(finished).toMatchObject({ code: 1, stderr: expect.stringContaining(url.split('/').pop() as string) });
      keep(finished);
    }

    const whole = { depth: null, showHidden: true, maxStringLength: null, maxArrayLength: null };
    const text = inspect(shown, whole) + JSON.stringify(shown);
    expect(secretsOf(proxy).filter((secret) => text.includes(secret))).toEqual([]);
  });
});
