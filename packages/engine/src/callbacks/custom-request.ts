import { RulecastError } from '@rulecast/core';
import {
  type EngineTraits,
  type Fields,
  graphOf,
  MAX_RESULT,
  type Placeholder,
  parseTemplate,
  placeholdersIn,
} from '@rulecast/language';
import { toEngineInput } from '../input/copy.ts';
import type { CustomRequest } from '../types.ts';
import type { Zen } from '../zen.ts';

/**
 * The engine's request runs on the main thread, where a large number or a panic in a template aborts the process.
 * So a custom node's config is swapped for one that lets each value be seen as text before it is read.
 */
interface GuardedConfig {
  original: string;
  input: string;
  expressions: Placeholder[];
}

export interface ZenCustomRequest {
  readonly node: { id: string; name: string; kind: string; config: GuardedConfig };
  readonly input: unknown;
  getField(path: string): unknown;
}

/** The engine does not escape strings in this text, so one that looks like a list of such numbers counts too. */
const LONG_NUMBER = /[:,[](-?\d{19,})(?=(?:\.\d+)?[,\]}])/g;

export function guardCustomNodes(document: Fields, traits: EngineTraits): void {
  for (const { type, content } of graphOf(document)?.nodes ?? []) {
    if (type !== 'customNode' || content.config === undefined) continue;
    const [original, expressions] = [JSON.stringify(content.config), placeholdersIn(content.config, traits)];
    content.config = { original, input: '#{{ [$root] }}', expressions } satisfies GuardedConfig;
  }
}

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
    guarded.expressions.map(async ({ source, text, isPath }) => {
      if (isPath) return undefined;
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
      const parts = parseTemplate(field);
      if (!parts) throw new Error(`"${path}" has an unclosed {{`);
      if (parts.length === 0) return null;
      if (parts.length === 1 && parts[0]?.isExpression) return render(parts[0].text, 'value');
      return parts
        .map(({ isExpression, text }) => (isExpression ? String(render(text, 'text')).slice(1) : text))
        .join('');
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
