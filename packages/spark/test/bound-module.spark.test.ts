import { once } from 'node:events';
import { readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { generateSpark, keygen, publish } from '@rulecast/sdk';
import { describe, expect, onTestFinished, test } from 'vitest';
import { computes } from '../../../test/support/decisions.ts';
import { hasSpark, python, SPARK_3, SPARK_4 } from '../../../test/support/python.ts';
import { rawZip } from '../../../test/support/raw-zip.ts';
import { tempFolder } from '../../../test/support/temp.ts';

const PRELUDE = `import json, typing, rulecast, rulecast_rules as module
def code(*args, **options):
    try: module.load(*args, **options)
    except rulecast.RulecastError as error: return error.code`;

/** The value of a Python expression, with only the generated zip on the path. */
async function evaluated(out: string, expression: string, env = {}) {
  const script = `${PRELUDE}\nprint(json.dumps(${expression}))`;
  const options = { cwd: tempFolder(), env: { PYTHONPATH: join(out, 'rulecast.zip'), ...env } };
  return JSON.parse(await python(SPARK_4, ['-W', 'error', '-c', script], options));
}

const answering = (y: number) => tempFolder({ 'a.json': computes({ y: String(y) }) });

describe.skipIf(!hasSpark)('the generated module', () => {
  test('keeps any key and any path as text', async () => {
    const keys = ['"""; raise SystemExit #', "$& {x} '", 'é\u2028😀'];
    const folder = 'a\\"\n""" $1 {SOURCE}';
    const source = join(tempFolder(Object.fromEntries(keys.map((key) => [`${folder}/${key}`, computes({})]))), folder);
    const out = tempFolder();
    await generateSpark(source, { out });
    const found = await evaluated(out, '[module.SOURCE, typing.get_args(module.DecisionKey), module.load().keys]');
    expect(found).toEqual([source, keys, keys]);
  });

  test('follows its ref, and holds later releases to its keys and limits', async () => {
    const [store, out, { privateKey, publicKey }] = [tempFolder(), tempFolder(), await keygen()];
    await publish(answering(1), store, { ref: 'prod', signKey: privateKey });
    await generateSpark(store, { out, ref: 'prod', publicKeys: [publicKey], limits: { inputDepth: 3 } });
    const { digest } = await publish(answering(2), store, { ref: 'prod', signKey: privateKey });
    await publish(answering(3), store, { ref: 'unsigned' });
    const found = await evaluated(out, '[module.load().digest, code(ref="unsigned"), module.OPTIONS["limits"]]');
    expect(found).toEqual([digest, 'SIGNATURE_MISSING', { input_depth: 3 }]);
  });

  test('needs no source once embedded, and never passes for another ref or for a signed one', async () => {
    const folder = tempFolder({ 'rules.zip': rawZip([{ name: 'top/a.json', data: computes({ y: '1' }) }]) });
    const out = tempFolder();
    const { digest } = await generateSpark(join(folder, 'rules.zip'), { out, embed: true });
    rmSync(join(folder, 'rules.zip'));
    const keys = JSON.stringify([(await keygen()).publicKey]);
    const found = await evaluated(
      out,
      `[module.load().evaluate("a", {}), code(ref="prod"), code(public_keys=${keys})]`,
    );
    expect(found).toEqual([{ result: { y: 1 }, digest }, 'REF_NOT_FOUND', 'SIGNATURE_MISSING']);
  });

  test('is a folder that pip makes a wheel of, whose version follows its content', async () => {
    const [out, wheels, site] = [tempFolder(), tempFolder(), tempFolder()];
    const pip = (...args: string[]) => python(SPARK_3, ['-m', 'pip', ...args, '--no-deps', '--no-index', '--quiet']);
    const digests = [];
    for (const y of [1, 2]) {
      digests.push((await generateSpark(answering(y), { out, embed: true, name: 'Shop_rules_' })).digest);
      await pip('wheel', '--no-build-isolation', '--wheel-dir', join(wheels, `${y}`), out);
    }
    const [first, second] = ['1', '2'].map((folder) => readdirSync(join(wheels, folder))[0] as string);
    expect(first).not.toBe(second);

    await pip('install', '--target', site, join(wheels, '2', second as string));
    const script = 'import Shop_rules_ as m; r = m.load(); print(r.digest, r.evaluate("a", {})["result"])';
    const printed = await python(SPARK_3, ['-c', script], { cwd: tempFolder(), env: { PYTHONPATH: site } });
    expect(printed.trim()).toBe(`${digests[1]} {'y': 2}`);
    expect(readdirSync(site)).not.toContain('job.py');
    expect(readdirSync(join(site, 'rulecast'))).toContain('py.typed');
  });

  test('asks for the query that it may not hold', async () => {
    const zip = rawZip([{ name: 'a.json', data: computes({ y: '1' }) }]);
    const server = createServer((_, response) => response.end(zip)).listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/export?sig=dummy`;
    const out = tempFolder();
    const { digest } = await generateSpark({ zip: url }, { out });
    expect(await evaluated(out, 'code()')).toBe('INVALID_ARGUMENT');
    expect(await evaluated(out, 'module.load().digest', { RULECAST_SOURCE: url })).toBe(digest);
  });
});
