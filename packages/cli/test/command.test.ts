import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { check, diff, history, listRefs } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { CLI, jsonLines, ROOT, rulecast, run } from '../../../test/support/command.ts';
import { chain, computes, expressionNode } from '../../../test/support/decisions.ts';
import { publishVersion, versionRules } from '../../../test/support/stores.ts';
import { tempFolder } from '../../../test/support/temp.ts';

const doubler = () => tempFolder({ 'double.json': computes({ y: 'x * 2' }) });
const json = async (...args: string[]) => JSON.parse((await rulecast([...args, '--json'])).stdout);

describe('eval', () => {
  it('prints a row for each line, fails only the bad ones, and exits with 1', async () => {
    const input = Buffer.from(
      '\xef\xbb\xbf{"x":1}\r\n\r\n{"x":\r\n{"x":"\xe9"}\r\n{"x":9007199254740993}\r\n{}\r\n{"x":3}',
      'latin1',
    );
    const { code, stdout, stderr } = await rulecast(['eval', doubler(), 'double'], { input });
    const digest = expect.stringMatching(/^sha256:/);
    const failed = (code: string, text: string) => ({
      success: false,
      code,
      error: expect.stringContaining(text),
      digest,
    });
    expect(jsonLines(stdout)).toEqual([
      { success: true, result: { y: 2 }, digest },
      failed('INVALID_JSON', 'line 3'),
      failed('INVALID_TEXT', 'stdin, line 4'),
      failed('INVALID_INPUT', 'line 5'),
      failed('EVALUATION_FAILED', 'Step 1'),
      { success: true, result: { y: 6 }, digest },
    ]);
    expect([code, stderr]).toEqual([1, '4 of 6 inputs failed.\n']);
  });

  it('reads a UTF-16 list from a file, and traces on request', async () => {
    const file = join(tempFolder({ in: Buffer.from('\uFEFF[\r\n {"x": 1},\r\n {"x": 2}\r\n]', 'utf16le') }), 'in');
    const { code, stdout } = await rulecast([
      'eval',
      join(doubler(), 'double.json'),
      'double',
      '--input',
      file,
      '--trace',
    ]);
    expect([code, ...jsonLines(stdout).map(({ trace }) => trace.n1.output)]).toEqual([0, { y: 2 }, { y: 4 }]);
  });

  it('answers each line before the next arrives', async () => {
    const child = spawn(process.execPath, [CLI, 'eval', doubler(), 'double']);
    for (const x of [1, 2]) {
      child.stdin.write(`{"x":${x}}\n`);
      expect(JSON.parse(String(await once(child.stdout, 'data'))).result).toEqual({ y: 2 * x });
    }
    child.stdin.end();
    expect(await once(child, 'close')).toEqual([0, null]);
  });

  it('takes more input than its heap could hold', async () => {
    const input = `${JSON.stringify({ x: 1, padding: 'p'.repeat(4000) })}\n`.repeat(25_000);
    const { code, stdout } = await run(
      process.execPath,
      ['--max-old-space-size=48', CLI, 'eval', doubler(), 'double'],
      { input },
    );
    expect([code, jsonLines(stdout).length]).toEqual([0, 25_000]);
  });

  it('ends quietly when its reader goes away', async () => {
    const script = `set -o pipefail; { yes '{"x":1}' 2>&- || true; } | "$0" "$1" eval "$2" double | head -n 1`;
    const { code, stdout, stderr } = await run('bash', ['-c', script, process.execPath, CLI, doubler()]);
    expect([code, jsonLines(stdout).length, stderr]).toEqual([0, 1, '']);
  });
});

describe('the command', () => {
  it('runs a signed release from keygen to rollback', async () => {
    const cwd = tempFolder();
    const ok = async (args: string[], options: object = {}) => {
      const { code, stdout, stderr } = await rulecast(args, { cwd, ...options });
      expect([code, stderr]).toEqual([0, '']);
      return stdout;
    };
    await ok(['keygen', '--out', 'key']);
    const env = { RULECAST_SIGN_KEY: readFileSync(join(cwd, 'key'), 'utf8'), RULECAST_AUTHOR: 'ci' };
    await ok(['publish', versionRules(1), 'store', '--ref', 'prod', '--sign-key', 'key', '--mirror', 'copy']);
    expect(await ok(['publish', versionRules(2), 'store', '--ref', 'prod', '--dry-run'], { env })).toContain('1 → 2');
    await ok(['publish', versionRules(2), 'store', '--tag', 'v2'], { env });
    await ok(['promote', 'store', 'v2', 'prod'], { env });
    await ok(['rollback', 'store', '--ref', 'prod', '--message', 'Too high\nmore'], { env });
    expect(await ok(['sync', 'store', 'copy'])).toContain('prod: copied 2 records');
    expect(await ok(['history', 'copy', '--ref', 'prod'])).toMatch(
      /\n3 +[\d-]{10} [\d:]{8} +ci +rollback to 1 +sha256:\w{12} +Too high\n/,
    );
    expect(await ok(['ls', 'copy', '--ref', 'prod'])).toBe('version.json\n');
    const answer = await ok(['eval', 'copy', 'version', '--ref', 'prod', '--public-key', 'key.pub'], { input: '{}' });
    expect(JSON.parse(answer).result).toEqual({ n: 1 });
  });

  it('prints under --json what the function returns', async () => {
    const [store, rules] = [tempFolder(), versionRules(2)];
    const release = await publishVersion(store, 1);
    expect(await json('publish', versionRules(1), store)).toEqual({ ...release, changed: false });
    expect(await json('history', store)).toEqual(await history(store));
    expect(await json('ls', store)).toEqual(await listRefs(store));
    expect(await json('check', rules)).toEqual(await check(rules));
    expect(await json('diff', store, rules)).toEqual(await diff(store, rules));
    expect(await json('pack', store, '--out', join(rules, 'a.zip'))).toEqual({
      digest: release.digest,
      decisions: ['version.json'],
      skipped: [],
    });
  });

  it('gives its version, and examples in the help of every command', async () => {
    expect((await rulecast(['--version'])).stdout.trim()).toBe(
      JSON.parse(readFileSync(`${ROOT}package.json`, 'utf8')).version,
    );
    const names = [...(await rulecast(['--help'])).stdout.matchAll(/^ {2}(\w+) \[options\]/gm)].map(
      ([, name = '']) => name,
    );
    expect(names.length).toBeGreaterThanOrEqual(12);
    for (const name of names)
      expect((await rulecast([name, '--help'])).stdout).toMatch(new RegExp(`Examples:\n.*rulecast ${name} `));
  });

  it.each<[string, number, string]>([
    ['', 2, 'Usage:'],
    ['publsh a b', 2, 'Did you mean publish?'],
    ['publish rules', 2, 'missing required argument'],
    ['publish rules store --dryrun', 2, 'Did you mean --dry-run?'],
    ['publish store rules', 2, 'first and the store second'],
    ['publish rules s3:/bucket', 2, 'must start with "s3://"'],
    ['rollback store --sequence two', 2, 'whole number'],
    ['eval store version --limit entrys=5', 2, 'no limit named'],
    ['eval store verson', 1, 'Did you mean "version.json"?'],
    ['eval store version --ref lates', 1, 'Did you mean "latest"?'],
    ['eval store version --input nothing.json', 1, 'nothing.json does not exist'],
    ['eval store version --public-key rules/version.json', 1, 'not PEM text'],
    ['eval nowhere version', 1, 'nowhere does not exist'],
    ['history nowhere', 1, 'has no ref "latest"'],
    ['publish rules store --mirror rules/version.json', 1, 'MIRROR_FAILED'],
  ])('answers "rulecast %s" with exit code %i and no stack trace', async (args, expected, message) => {
    const cwd = tempFolder({ 'rules/version.json': computes({ n: '1' }) });
    await publishVersion(join(cwd, 'store'), 1);
    const { code, stdout, stderr } = await rulecast(args.split(' ').filter(Boolean), { cwd, input: '{}' });
    expect({ code, stdout, stderr }).toEqual({ code: expected, stdout: '', stderr: expect.stringContaining(message) });
    expect(stderr).not.toMatch(/^\s+at /m);
  });

  it('lets no control character from a file, a message or an argument reach the terminal', async () => {
    const nasty = 'a\x1b[2J\x07\x9b\r\u202eb';
    const [store, rules] = [
      tempFolder(),
      tempFolder({ version: chain({ ...expressionNode({ n: `${nasty} +` }), name: nasty }) }),
    ];
    await publishVersion(store, 1, { message: nasty, author: nasty });
    const echo = tempFolder({ echo: chain() });
    for (const args of [
      ['history', store],
      ['history', store, '--json'],
      ['check', rules],
      ['publish', rules, store],
      ['diff', store, rules],
      ['eval', store, nasty],
      ['eval', echo, 'echo'],
      [nasty],
    ]) {
      const { stdout, stderr } = await rulecast(args, { input: JSON.stringify({ nasty }) });
      expect(stdout + stderr).toContain('\\u001b');
      expect((stdout + stderr).replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
    }
  });

  it('shows colour and progress on a terminal only, and no colour under NO_COLOR', async () => {
    const terminal = 'data:text/javascript,process.stdout.isTTY = process.stderr.isTTY = true';
    const shown = async (node: string[], NO_COLOR?: string) => {
      const { stdout, stderr } = await run(process.execPath, [...node, CLI, 'check', doubler()], {
        env: { NO_COLOR, TERM: 'xterm' },
      });
      return { colour: stdout.includes('\x1b[32m'), progress: stderr.includes('Checking') };
    };
    expect(await shown([])).toEqual({ colour: false, progress: false });
    expect(await shown(['--import', terminal])).toEqual({ colour: true, progress: true });
    expect(await shown(['--import', terminal], '1')).toEqual({ colour: false, progress: true });
  });
});
