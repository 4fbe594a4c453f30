import { spawnSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import * as zen from '@gorules/zen-engine';
import { type Bundle, createBundle, DEFAULT_LIMITS, type RulecastError, toDecision } from '@rulecast/core';
import { buildSync } from 'esbuild';
import type { NodeSpec } from '../../../test/support/decisions.ts';
import { tempFolder } from '../../../test/support/temp.ts';
import { type BundleEvaluator, createEvaluator, type EvaluatorOptions, type Untyped } from '../src/index.ts';

export const isLine2: boolean = 'evaluateBatch' in zen.ZenEngine.prototype;

export const bundleOf = (files: Record<string, unknown>): Bundle =>
  createBundle(
    Object.entries(files).map(([key, file]) =>
      toDecision(key, Buffer.from(typeof file === 'string' ? file : JSON.stringify(file))),
    ),
  );

export const open = (
  files: Record<string, unknown>,
  options: Partial<EvaluatorOptions> = {},
): Promise<BundleEvaluator> => createEvaluator(bundleOf(files), { limits: DEFAULT_LIMITS, ...options });

/** The result of one decision, which has the key "main". */
export async function answer(main: unknown, input: unknown = {}, options: Partial<EvaluatorOptions> = {}) {
  return (await (await open({ main }, options)).evaluate('main', input)).result;
}

export const errorOf = (call: Promise<unknown>): Promise<RulecastError> =>
  call.then(
    (value) => Promise.reject(new Error(`Expected a failure, but got ${JSON.stringify(value)}`)),
    (error) => error,
  );

export async function collect<T>(rows: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const row of rows) all.push(row);
  return all;
}

export const functionNode = (source: string): NodeSpec => ({ type: 'functionNode', name: 'Code', content: { source } });

export const customNode = (config: unknown = {}): NodeSpec => ({
  type: 'customNode',
  name: 'Custom',
  content: { kind: 'test', config },
});

/** A first-hit table with the input column `in`, on the field `x`, and the output column `out`. */
export const tableNode = (rules: object[]): NodeSpec => ({
  type: 'decisionTableNode',
  name: 'Table',
  content: {
    hitPolicy: 'first',
    inputs: [{ id: 'in', name: 'X', field: 'x' }],
    outputs: [{ id: 'out', name: 'Out', field: 'out' }],
    rules,
  },
});

/** A graph of any shape. Nodes are named after their ids, and an edge is `from>to`, or `from:handle>to`. */
export function graph(nodes: Record<string, NodeSpec>, ...edges: string[]) {
  return {
    nodes: Object.entries({ in: { type: 'inputNode' }, ...nodes }).map(([id, node]) => ({ ...node, id, name: id })),
    edges: edges.map((edge, index) => {
      const [, sourceId, sourceHandle, targetId] = /^(\w+)(?::(\w+))?>(\w+)$/.exec(edge) ?? [];
      return { id: `e${index}`, sourceId, sourceHandle, targetId };
    }),
  };
}

/** A policy that sets `order.square` from `order.x`. */
export const policy = {
  blocks: [
    {
      id: 'model',
      type: 'dataModel',
      props: {
        data: { name: 'order', properties: [{ id: 'x', name: 'x', type: 'number', array: false, optional: false }] },
      },
    },
    { id: 'square', type: 'expression', props: { data: { key: 'order.square', value: 'order.x * order.x' } } },
  ],
};

/** Runs `script` in a process of its own, with this package as `engine` and `open(files, options)` defined. */
export function runScript(script: string, { env = {}, installed = true } = {}) {
  const folder = tempFolder();
  const here = fileURLToPath(new URL('.', import.meta.url));
  if (installed) symlinkSync(join(here, '../../../node_modules'), join(folder, 'node_modules'), 'junction');
  const contents = `
    import { createBundle, DEFAULT_LIMITS, toDecision } from '@rulecast/core';
    import * as engine from '../src/index.ts';
    const open = (files, options) => engine.createEvaluator(
      createBundle(Object.entries(files).map(([key, file]) => toDecision(key, Buffer.from(JSON.stringify(file))))),
      { limits: DEFAULT_LIMITS, ...options },
    );
    ${script}`;
  const outfile = join(folder, 'script.mjs');
  const external = ['@gorules/zen-engine', 'jszip'];
  buildSync({
    stdin: { contents, resolveDir: here },
    outfile,
    external,
    bundle: true,
    format: 'esm',
    platform: 'node',
  });
  const { status, signal, stdout, stderr } = spawnSync(process.execPath, ['--expose-gc', outfile], {
    env: { ...process.env, RUST_BACKTRACE: '0', ...env },
    encoding: 'utf8',
    timeout: 90_000,
  });
  return { ended: signal ?? status, output: stdout.trim(), stderr };
}

/** What the engine makes of the decision "main" with nothing round it: its answer, or the report that it throws. */
export function bare(files: Record<string, unknown>, input: unknown = {}, trace = false) {
  const engine = new zen.ZenEngine({ loader: async (key) => Buffer.from(JSON.stringify(files[key])) });
  return engine
    .evaluate('main', input, { trace: trace && 'string' })
    .catch(({ message }) => ({ report: message.startsWith('{') ? JSON.parse(message.split('\n')[0]) : {} }))
    .finally(() => engine.dispose()) as Promise<{ result?: Untyped; trace?: Untyped; report?: Untyped }>;
}
