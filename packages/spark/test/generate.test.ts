import { existsSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { createBundle, parseLocation, toDecision } from '@rulecast/core';
import { generateSpark, keygen, memoryStore, publish } from '@rulecast/sdk';
import JSZip from 'jszip';
import { describe, expect, test } from 'vitest';
import { ROOT, rulecast } from '../../../test/support/command.ts';
import { tempFolder, writeFiles } from '../../../test/support/temp.ts';
import { generateFiles, type Job } from '../src/index.ts';
import { RUNTIME } from '../src/runtime.ts';

const RULES = `${ROOT}examples/rules`;
const text = (...path: string[]) => readFileSync(join(...path), 'utf8');
const filesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((path) => statSync(join(folder, path)).isFile())
    .sort();
const contentsOf = (folder: string) =>
  filesIn(folder).map((path) => [path, readFileSync(join(folder, path), 'latin1')]);

/** The texts for a source that need not exist. */
async function generatedFor(url: string, changes: Partial<Job> = {}) {
  const bundle = createBundle([toDecision('a.json', Buffer.from('{}'))]);
  const origin = { location: parseLocation(url), isStore: !url.includes('.zip') };
  const base = {
    target: 'glue',
    name: 'rules',
    ref: 'prod',
    sequence: 1,
    limits: {},
    engineVersion: '0.54.0',
  } as const;
  const warnings: string[] = [];
  const files = await generateFiles({ ...base, bundle, origin, ...changes }, (warning) => warnings.push(warning));
  return { warnings, files: Object.fromEntries(files.map(({ path, bytes }) => [path, bytes.toString()])) };
}

describe('the output', () => {
  test('holds every Python file of the runtime, and again in the zip', async () => {
    const out = tempFolder();
    const { files } = await generateSpark(RULES, { out, embed: true });
    const onDisk = filesIn(`${ROOT}packages/spark/python/rulecast`).filter((path) => !path.includes('__pycache__'));
    expect(Object.keys(RUNTIME).sort()).toEqual(onDisk.map((path) => `rulecast/${path}`));
    expect(filesIn(out)).toEqual(['.rulecast-spark.json', ...files]);

    const zip = await JSZip.loadAsync(readFileSync(join(out, 'rulecast.zip')));
    const library = [...Object.keys(RUNTIME), 'rulecast_rules.bundle.zip', 'rulecast_rules.py'];
    expect(Object.keys(zip.files).sort()).toEqual(library.sort());
    for (const path of library)
      expect(await zip.file(path)?.async('nodebuffer')).toEqual(readFileSync(join(out, path)));
  });

  test('is the same from the command, in another folder and time zone, and names no path when embedded', async () => {
    const [first, second] = [tempFolder(), tempFolder()];
    const generated = await generateSpark(RULES, { out: first, embed: true, target: 'glue' });
    const args = ['spark', RULES, '--out', second, '--embed', '--target', 'glue', '--json'];
    expect(JSON.parse((await rulecast(args, { env: { TZ: 'Asia/Tokyo' } })).stdout)).toEqual(generated);
    expect(contentsOf(second)).toEqual(contentsOf(first));
    expect(contentsOf(first).join()).not.toContain(RULES);
  });

  test('pins the versions that the tests run, for the engine line and the cloud', async () => {
    const pins = async (url: string, engineVersion: string) =>
      (await generatedFor(url, { target: 'pyspark', engineVersion })).files['requirements.txt']?.match(/^\w.*/gm) ?? [];
    const tested = (line: string) => text(ROOT, `packages/spark/requirements/${line}.txt`).split('\n');
    expect(tested('spark3')).toEqual(expect.arrayContaining(await pins('./store', '0.54.0')));
    for (const [url, sdk] of Object.entries({
      's3://a': 'boto3',
      'az://a': 'azure-storage',
      'gs://a': 'google-cloud',
    })) {
      expect(tested('spark4')).toEqual(expect.arrayContaining(await pins(url, '2.0.2')));
      expect((await pins(url, '2.0.2')).join()).toContain(sdk);
    }
  });

  test.each(['https://me:dummy@example/rules', 'https://example/a.zip?v=2&sig=dummy', 'az://rules/a?sig=dummy'])(
    'never holds the secret of %s, and says so',
    async (url) => {
      const { files, warnings } = await generatedFor(url);
      expect(JSON.stringify([files, warnings])).not.toContain('dummy');
      expect(warnings).toEqual([expect.stringContaining('RULECAST_SOURCE')]);
    },
  );

  test("lets Glue's role read the one ref or bundle, and takes no wildcard from the URL", async () => {
    const readable = async (url: string, changes?: Partial<Job>) => {
      const { Statement } = JSON.parse((await generatedFor(url, changes)).files['iam-policy.json'] ?? '');
      return Statement.find(({ Sid }: { Sid: string }) => Sid === 'ReadRules')?.Resource;
    };
    const arn = 'arn:aws:s3:::acme';
    const hex = 'a'.repeat(64);
    expect(await readable('s3://acme/r')).toEqual([`${arn}/r/refs/prod.json`, `${arn}/r/bundles/*`]);
    expect(await readable('s3://acme', { ref: `sha256:${hex}` })).toEqual([`${arn}/bundles/${hex}.zip`]);
    expect(await readable('s3://acme/*.zip')).toEqual([`${arn}/\${*}.zip`]);
    expect(await readable('s3://acme/r', { origin: undefined })).toBeUndefined();
  });
});

describe("Glue's policy", () => {
  test.each([
    [{}, 'aws'],
    [{ AWS_REGION: 'us-east-1', AWS_DEFAULT_REGION: 'cn-north-1' }, 'aws'],
    [{ AWS_REGION: 'us-gov-west-1' }, 'aws-us-gov'],
    [{ AWS_DEFAULT_REGION: 'cn-northwest-1' }, 'aws-cn'],
    [{ AWS_REGION: 'eusc-de-east-1' }, 'aws-eusc'],
    [{ AWS_REGION: 'us-isob-east-1' }, 'aws-iso-b'],
  ])('with %j names the partition %s in every ARN', async (region, partition) => {
    const [out, env] = [tempFolder(), { AWS_REGION: undefined, AWS_DEFAULT_REGION: undefined, ...region }];
    await rulecast(['spark', RULES, '--out', out, '--embed', '--target', 'glue'], { env });
    expect(new Set(text(out, 'iam-policy.json').match(/arn:[^:]*/g))).toEqual(new Set([`arn:${partition}`]));
  });

  test('lets the job mark its two output folders', async () => {
    const policy = (await generatedFor('s3://acme/r', { awsRegion: 'cn-north-1' })).files['iam-policy.json'] ?? '';
    expect(policy).not.toContain('arn:aws:');
    const { Resource } = JSON.parse(policy).Statement.find(({ Sid }: { Sid: string }) => Sid === 'WriteOutput');
    for (const prefix of ['OUTPUT_PREFIX', 'FAILED_PREFIX']) {
      expect(Resource).toContain(`arn:aws-cn:s3:::DATA_BUCKET/${prefix}_$folder$`);
    }
  });
});

describe('running it again', () => {
  test('replaces its own files, removes those no longer needed, and keeps an edited job', async () => {
    const out = tempFolder({ 'mine.py': 'mine' });
    await generateSpark(RULES, { out, embed: true, target: 'glue', name: 'old' });
    writeFiles(out, { 'job.py': 'edited', 'rulecast/_rules.py': 'edited' });
    const warnings: string[] = [];
    const { files } = await generateSpark(RULES, { out, onWarning: (warning) => warnings.push(warning) });
    expect(filesIn(out)).toEqual(['.rulecast-spark.json', 'mine.py', ...files].sort());
    expect([text(out, 'job.py'), text(out, 'rulecast/_rules.py')]).toEqual(['edited', RUNTIME['rulecast/_rules.py']]);
    expect(warnings).toEqual([expect.stringMatching(/^job\.py differs/)]);
  });

  test("writes nothing over, or through a link to, the user's own file", async () => {
    const out = tempFolder({ 'mine.py': 'mine' });
    await expect(generateSpark(RULES, { out, name: 'mine' })).rejects.toMatchObject({ code: 'OUTPUT_EXISTS' });
    symlinkSync(join(out, 'mine.py'), join(out, 'rulecast.zip'));
    await expect(generateSpark(RULES, { out })).rejects.toMatchObject({ code: 'OUTPUT_EXISTS' });
    await expect(generateSpark(RULES, { out: join(out, 'mine.py') })).rejects.toMatchObject({
      code: 'OUTPUT_UNWRITABLE',
    });
    expect(contentsOf(out)).toEqual([
      ['mine.py', 'mine'],
      ['rulecast.zip', 'mine'],
    ]);
  });
});

describe('it refuses, and writes nothing', () => {
  test.each([
    ...['my-rules', '../rules', 'class', 'json', 'rulecast', 'a\nimport os', ''].map((name) => ({ name })),
    { target: 'emr' },
    { embed: 'yes' },
    { out: '' },
  ])('%j', async (options) => {
    const out = join(tempFolder(), 'out');
    await expect(generateSpark(RULES, { out, ...(options as object) })).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
    });
    expect(existsSync(out)).toBe(false);
  });

  test('a release that is not signed, and a store that Python has no URL for', async () => {
    const [store, out] = [memoryStore(), tempFolder()];
    await publish(RULES, store);
    const signed = { out, embed: true, publicKeys: [(await keygen()).publicKey] };
    await expect(generateSpark(store, signed)).rejects.toMatchObject({ code: 'SIGNATURE_MISSING' });
    await expect(generateSpark(store, { out })).rejects.toThrow('Give a URL, or embed');
    expect(filesIn(out)).toEqual([]);
  });
});
