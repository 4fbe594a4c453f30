import { join } from 'node:path';
import { inspect } from 'node:util';
import { toRulecastError } from '@rulecast/core';
import { memoryStore, openRules, publish } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { rulecast } from '../support/command.ts';
import { calls, chain, computes, expressionNode } from '../support/decisions.ts';
import { publishVersion, versionRules } from '../support/stores.ts';
import { tempFolder } from '../support/temp.ts';

const TEXT = 'a\nFORGED\rFORGED\u2028FORGED\x1b[2J';
const SHOWN = 'a\\u000aFORGED';
const UNLOADABLE = { nodes: [{ id: 'a', type: 'noSuchNode' }], edges: [] };
const named = (expression: string) => chain({ ...expressionNode({ [TEXT]: expression }), name: TEXT });

function expectOnlyText(output: string): void {
  expect(output).toMatch(/a\\+(u000a|n)FORGED/);
  expect(output).not.toMatch(/^\s*FORGED/m);
  expect(output.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u2028]/u);
}

describe("a user's text starts no line of a command's output", () => {
  it.each<[string, () => string[] | Promise<string[]>]>([
    ["a node's name", () => ['publish', tempFolder({ a: named('1 +') }), 'store']],
    ["a node's name, in check", () => ['check', tempFolder({ a: named('1 +') })]],
    ["a node's name, in a row", () => ['eval', tempFolder({ a: named('x * 2') }), 'a']],
    ["a node's name, in diff", () => ['diff', tempFolder({ a: named('1') }), tempFolder({ a: named('2') })]],
    [
      "a test's name",
      () => [
        'publish',
        tempFolder({ a: { ...computes({ n: '1' }), tests: [{ name: TEXT, input: {}, output: { n: 2 } }] } }),
        'store',
      ],
    ],
    ["a sub-decision's key", () => ['publish', tempFolder({ a: calls(TEXT) }), 'store']],
    ["a broken file's name", () => ['pack', tempFolder({ [`${TEXT}.json`]: '{' }), '--out', 'a.zip']],
    ["a skipped file's name", () => ['pack', tempFolder({ a: chain(), [TEXT]: 'x' }), '--out', 'a.zip', '--verbose']],
    ["a decision's file name", () => ['ls', tempFolder({ [TEXT]: chain() })]],
    ['a key that is asked for', () => ['eval', versionRules(1), TEXT]],
    ["a source's path", () => ['check', TEXT]],
    ["a store's path", () => ['history', TEXT]],
    ['both paths of a sync', () => ['sync', TEXT, `${TEXT}2`]],
    [
      "a mirror's path",
      () => ['publish', versionRules(1), 'store', '--mirror', join(tempFolder({ [TEXT]: 'x' }), TEXT)],
    ],
    ['an output path', () => ['keygen', '--out', TEXT]],
    ["a key file's path", () => ['rollback', 'store', '--sign-key', TEXT]],
    ['a root', () => ['check', versionRules(1), '--root', TEXT]],
    ['a ref', () => ['promote', 'store', TEXT, 'prod']],
    ['a command', () => [TEXT]],
    ['a flag', () => ['pull', 'store', '--out', 'a', `--${TEXT}`]],
    ["a flag's value", () => ['spark', 'store', '--out', 'a', '--target', TEXT]],
    [
      'an author',
      async () => {
        const store = tempFolder();
        await publishVersion(store, 1, { author: TEXT });
        return ['history', store];
      },
    ],
  ])('%s', async (_, command) => {
    const { stdout, stderr } = await rulecast(await command(), { cwd: tempFolder(), input: '{}' });
    expectOnlyText(stdout + stderr);
  });

  it('and each of several errors keeps a line, set in from the margin', async () => {
    const rules = tempFolder({ a: UNLOADABLE, 'Published to prod': UNLOADABLE });
    for (const flags of [[], ['--no-check']]) {
      const { stderr } = await rulecast(['publish', rules, tempFolder(), ...flags]);
      expect(stderr).toMatch(/^error: .*(\n {2}\S.*)+\n$/);
    }
  });
});

describe("a user's text starts no line of a program's log", () => {
  it('in an error, its stack or a warning', async () => {
    const warnings: string[] = [];
    const lonely = named('1 +');
    lonely.nodes.push({ ...expressionNode({}), id: 'alone', name: TEXT, position: { x: 0, y: 0 } });
    const error = await publish(tempFolder({ a: lonely }), memoryStore(), {
      onWarning: (warning) => warnings.push(warning),
    }).catch((thrown) => thrown);
    for (const text of [error.message, error.stack, warnings.join()]) expectOnlyText(text);
  });

  it("in a failed call, whose `node` is still the node's own name", async () => {
    const rules = await openRules(tempFolder({ a: named('x * 2') }), { pollMs: 0 });
    const failed = { message: expect.stringContaining(SHOWN), node: TEXT };
    await expect(rules.evaluate('a', {})).rejects.toMatchObject(failed);
    await rules.close();
  });

  it("in the cause of a fault of Rulecast's own", () => {
    expectOnlyText(inspect(toRulecastError(new TypeError(TEXT))));
  });
});
