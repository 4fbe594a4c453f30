import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ImportedModel } from '../../sdk/src/import-dmn.ts';
import { attribute, childOf, childrenOf, type Element, readXml } from '../src/model/xml.ts';

/** One test case of the DMN TCK. It passes if each of its results does. */
export interface Case {
  /** Its folder and id. */
  name: string;
  /** The model's path from the level's folder. */
  file: string;
  input: Record<string, unknown>;
  /** `through` is the decision or the service to evaluate. */
  results: { name: string; through: string; expected: unknown }[];
}

/** An expected date, time or duration, which may be spelt in several ways. */
class Temporal {
  readonly text: string;
  constructor(text: string) {
    this.text = text;
  }
}

function contentOf(node: Element | undefined, temporal: (text: string) => unknown): unknown {
  const [components, items, value] = [childrenOf(node, 'component'), childOf(node, 'list'), childOf(node, 'value')];
  if (components.length)
    return Object.fromEntries(components.map((part) => [attribute(part, 'name') ?? '', contentOf(part, temporal)]));
  if (items)
    return attribute(items, 'nil') === 'true'
      ? null
      : childrenOf(items, 'item').map((item) => contentOf(item, temporal));
  if (!value || attribute(value, 'nil') === 'true') return null;
  const type = attribute(value, 'type')?.split(':').at(-1) ?? 'string';
  if (type === 'string') return value.text;
  if (type === 'boolean') return value.text.trim() === 'true';
  return /date|time|duration/i.test(type) ? temporal(value.text.trim()) : Number(value.text);
}

export function casesIn(level: string): Case[] {
  const files = readdirSync(level, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.xml'));
  return files.sort().flatMap((path) => {
    const root = readXml(readFileSync(join(level, path)), path);
    const [folder] = path.split(/[/\\]/);
    return childrenOf(root, 'testCase').map((test) => ({
      name: `${folder} ${attribute(test, 'id')}`,
      file: `${folder}/${childOf(root, 'modelName')?.text.trim()}`,
      input: Object.fromEntries(
        childrenOf(test, 'inputNode').map((node) => [attribute(node, 'name'), contentOf(node, String)]),
      ),
      results: childrenOf(test, 'resultNode').map((node) => ({
        name: attribute(node, 'name') ?? '',
        through: attribute(test, 'invocableName') ?? attribute(node, 'name') ?? '',
        expected: contentOf(childOf(node, 'expected'), (text) => new Temporal(text)),
      })),
    }));
  });
}

function spelling(text: string): string {
  const duration = /^(-?)P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?$/.exec(text);
  if (!duration)
    return text
      .replace(/[+-]00:00$/, 'Z')
      .replace(/(\.\d*?)0+(?=\D|$)/, '$1')
      .replace(/\.(?=\D|$)/, '');
  const [years, months, days, hours, minutes, seconds] = duration
    .slice(2)
    .map((part) => Number(part ?? 0)) as number[] as [number, number, number, number, number, number];
  const sign = duration[1] ? -1 : 1;
  const isMonths = duration[2] ?? duration[3];
  return isMonths
    ? `${sign * (years * 12 + months)} months`
    : `${sign * (((days * 24 + hours) * 60 + minutes) * 60 + seconds)} s`;
}

/** The kit's numbers are given to eight decimals. In a context, absent means null. */
export function isExpected(actual: unknown, expected: unknown): boolean {
  if (expected === null) return actual === null || actual === undefined;
  if (expected instanceof Temporal) return typeof actual === 'string' && spelling(actual) === spelling(expected.text);
  if (typeof expected === 'number') return typeof actual === 'number' && Math.abs(actual - expected) <= 1e-8;
  if (typeof expected !== 'object') return actual === expected;
  if (typeof actual !== 'object' || actual === null || Array.isArray(actual) !== Array.isArray(expected)) return false;
  if (Array.isArray(expected) && expected.length !== (actual as unknown[]).length) return false;
  const [a, b] = [actual, expected] as [Record<string, unknown>, Record<string, unknown>];
  return Object.keys({ ...a, ...b }).every((key) => isExpected(a[key], b[key] ?? null));
}

export type Outcome = 'passed' | 'refused' | 'failed' | 'wrong';

/** A call that a case needs, with no key if its decision was refused. */
export interface Call {
  key: string | undefined;
  input: Case['input'];
}

export type Answer = { result: Record<string, unknown> } | { error: string } | null;

export function callsFor(cases: readonly Case[], models: readonly ImportedModel[]): Call[] {
  return cases.flatMap(({ file, input, results }) => {
    const { decisions = [], refused = [] } = models.find((model) => model.file === file) ?? {};
    return results.map(({ through }) => {
      const key = decisions.find(({ name }) => name === through)?.key;
      if (!key && !refused.some(({ name }) => name === through)) throw new Error(`${file} has no ${through}`);
      return { key, input };
    });
  });
}

/** The names of the cases with each outcome. `answers` are those to `callsFor`, in its order. */
export function outcomesOf(cases: readonly Case[], answers: readonly Answer[]): Record<Outcome, string[]> {
  const outcomes: Record<Outcome, string[]> = { wrong: [], refused: [], failed: [], passed: [] };
  let next = 0;
  for (const { name, results } of cases) {
    const own = results.map((wanted): Outcome => {
      const answer = answers[next++];
      if (!answer) return 'refused';
      if ('error' in answer) return 'failed';
      return isExpected(answer.result[wanted.name], wanted.expected) ? 'passed' : 'wrong';
    });
    const worst = (Object.keys(outcomes) as Outcome[]).find((outcome) => own.includes(outcome));
    outcomes[worst ?? 'wrong'].push(name);
  }
  return outcomes;
}
