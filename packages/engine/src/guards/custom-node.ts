import { isRecord, RulecastError } from '@rulecast/core';
import type { GraphNode } from '../compile/document.ts';
import type { CustomRequest } from '../types.ts';
import type { Zen } from '../zen.ts';
import { toEngineInput } from './input.ts';
import { MAX_RESULT } from './numbers.ts';

/**
 * The engine's request runs on the main thread, where a large number or a panic in a template aborts the process.
 * So a custom node's config is swapped for one that lets each value be seen as text before it is read.
 */
interface GuardedConfig {
  original: string;
  input: string;
  expressions: { source: string; value: string; text: string; listed: string }[];
}

export interface ZenCustomRequest {
  readonly node: { id: string; name: string; kind: string; config: GuardedConfig };
  readonly input: unknown;
  getField(path: string): unknown;
}

const EXPRESSION = /\{\{(.*?)\}\}/s;
const PLAIN_PATH = /^\s*[$A-Za-z_][\w$]*(\.[A-Za-z_][\w$]*)*\s*$/;
/** The engine does not escape strings in this text, so one that looks like a list of such numbers counts too. */
const LONG_NUMBER = /[:,[](-?\d{19,})(?=(?:\.\d+)?[,\]}])/g;

export function guardCustomNode({ content }: GraphNode): void {
  if (!isRecord(content) || content.config === undefined) return;
  const sources = new Set<string>();
  const original = JSON.stringify(content.config, (_, value) => {
    const parts = typeof value === 'string' ? value.split(EXPRESSION) : [];
    for (let i = 1; i < parts.length; i += 2) sources.add(parts[i] as string);
    return value;
  });
  const expressions = [...sources].map((source) => ({
    source,
    value: template(source),
    text: `#${template(source)}`,
    listed: `#${template(`[${source}]`)}`,
  }));
  content.config = { original, input: '#{{ [$root] }}', expressions } satisfies GuardedConfig;
}

/** The engine's template lexer counts characters but cuts bytes. The padding is what it cuts off. */
const template = (source: string): string => `{{ ${source} ${' '.repeat(Buffer.byteLength(source))}}}`;

/** The request as the author wrote it, safe to read in every part. */
export async function toCustomRequest(zen: Zen, native: ZenCustomRequest): Promise<CustomRequest> {
  const { config: guarded, ...node } = native.node;
  const config: unknown = JSON.parse(guarded.original);
  let input: unknown;
  const readInput = (): unknown => {
    if (input === undefined) assertInRange(native.getField('input'), "The custom node's input");
    input ??= native.input;
    return input;
  };

  // `getField` can't wait, so whatever might panic is tried beforehand, on a thread that survives it.
  const failures = await Promise.all(
    guarded.expressions.map(async ({ source, text }) => {
      if (PLAIN_PATH.test(source)) return undefined;
      try {
        await zen.renderTemplate(text, toEngineInput(readInput(), 'input', Number.POSITIVE_INFINITY).value);
        return undefined;
      } catch (error) {
        if (error instanceof RulecastError) return error;
        return new RulecastError('EVALUATION_FAILED', `The template {{${source}}} can't be computed for this input.`);
      }
    }),
  );
  const render = (source: string, as: 'value' | 'text'): unknown => {
    const index = guarded.expressions.findIndex((expression) => expression.source === source);
    if (failures[index]) throw failures[index];
    if (as === 'value') assertInRange(native.getField(`expressions.${index}.listed`), `The template {{${source}}}`);
    return native.getField(`expressions.${index}.${as}`);
  };
  const getFieldRaw = (path: string): unknown => fieldAt(JSON.parse(guarded.original), path);

  return {
    node: { ...node, config },
    get input() {
      return readInput();
    },
    getFieldRaw,
    getField(path) {
      const field = getFieldRaw(path);
      if (typeof field !== 'string') return field;
      const parts = field.trim().split(EXPRESSION);
      if (parts.length === 3 && parts[0] === '' && parts[2] === '') return render(parts[1] as string, 'value');
      if (parts.some((part, i) => i % 2 === 0 && part.includes('{{'))) throw new Error(`"${path}" has an unclosed {{`);
      if (field.trim() === '') return null;
      return parts.map((part, i) => (i % 2 === 0 ? part : String(render(part, 'text')).slice(1))).join('');
    },
  };
}

function fieldAt(config: unknown, path: string): unknown {
  let value = config;
  for (const part of path.split(/(?<!\\)\./)) {
    const key = part.replaceAll('\\.', '.');
    value = typeof value === 'object' && value && Object.hasOwn(value, key) ? Reflect.get(value, key) : undefined;
  }
  if (value === undefined || value === null) throw new Error(`The node's config has no field "${path}"`);
  return value;
}

function assertInRange(text: unknown, subject: string): void {
  for (const [, number] of String(text).matchAll(LONG_NUMBER)) {
    if (Math.abs(Number(number)) <= MAX_RESULT) continue;
    const message = `${subject} holds ${number}, and no number past ${MAX_RESULT.toExponential()} can leave the engine. Make it a string with string().`;
    throw new RulecastError('NUMBER_OUT_OF_RANGE', message);
  }
}
