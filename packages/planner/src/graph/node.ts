// One node: its `inputField`, its loop, its own work, its `outputPath` and its `passThrough`.
import { type Fields, type GraphNode, listOf, textOf } from '@rulecast/language';
import { type Context, treeOf } from '../context.ts';
import { attempt, doubtIf } from '../effects.ts';
import { type Scope, translate } from '../expression/translate.ts';
import { refuse } from '../refusal.ts';
import { and, not, or } from '../sql/logic.ts';
import { TRUE } from '../sql/node.ts';
import { Builder } from '../value/builder.ts';
import { eachItem } from '../value/list.ts';
import { merge, ofUnknownIdentity } from '../value/object.ts';
import { isA, NULL, of, type Value } from '../value/value.ts';
import { checkSchema } from './schema.ts';
import { runTable } from './table.ts';

/** Where in a graph a node is. */
export interface Place {
  context: Context;
  outputOf: Scope['outputOf'];
  call(key: string, input: Value): Value;
}

const UNTRANSLATED: Record<string, string> = { functionNode: 'it is a function', customNode: 'it is a custom node' };

/** What the engine makes of code that is given no object differs between its lines, so it is left to it. */
export function scopeOf(input: Value, { context, outputOf }: Place): Scope {
  if (!input.object && input.array) refuse('it is given a list, and does not loop over it');
  doubtIf(not(isA('object', input)));
  return { input: input.object ? of('object', input.object.is) : NULL, outputOf, isLine2: context.isLine2 };
}

export function runNode(node: GraphNode, input: Value, place: Place): Value {
  const { type, content } = node;
  if (type === 'inputNode' || type === 'outputNode') checkSchema(content.schema, input);
  if (type === 'inputNode' || type === 'outputNode' || type === 'switchNode') return input;
  const work = WORK.get(type) ?? refuse(UNTRANSLATED[type] ?? 'its type is unknown');
  const { passThrough } = content;
  const [inputField, outputPath] = [content.inputField, content.outputPath].map((text) => textOf(text) && text);
  const { context } = place;

  let own = input;
  if (inputField) {
    const scope = scopeOf(input, place);
    const { result, fails, doubt } = attempt(() => translate(treeOf(String(inputField), 'standard', context), scope));
    context.failAt(`node:${node.id}`, fails);
    doubtIf(doubt);
    own = context.isLine2 ? result : ofUnknownIdentity(result);
  }

  let output: Value;
  if (content.executionMode === 'loop') {
    // Before 2.x, items get `$nodes` only from an `inputField`.
    const inner = inputField || context.isLine2 ? place : { ...place, outputOf: undefined };
    const { result, fails, doubt } = attempt(() =>
      eachItem(own.array?.is ?? [], (item) => {
        const made = work(content, item, inner);
        return { when: TRUE, value: passThrough ? merge(ofUnknownIdentity(item), made, true) : made };
      }),
    );
    context.failAt(`node:${node.id}`, not(isA('array', own)));
    // The error depends on which item fails first.
    doubtIf(and(isA('array', own), or(fails, doubt)));
    output = of('array', result);
  } else output = work(content, own, place);

  if (outputPath) {
    const builder = new Builder();
    builder.set(String(outputPath), output);
    output = builder.value;
  }
  return passThrough ? merge(input, output, true) : output;
}

function runExpressions(content: Fields, input: Value, place: Place): Value {
  const { context } = place;
  const lines = listOf(content.expressions).filter(({ key, value }) => key && value);
  const builder = new Builder();
  let scope: Scope | undefined;
  for (const { key, value } of lines) {
    const dollar = !scope ? NULL : context.isLine2 ? builder.value : ofUnknownIdentity(builder.value);
    const within = { ...(scope ?? scopeOf(input, place)), dollar };
    const { result, fails, doubt } = attempt(() => translate(treeOf(String(value), 'standard', context), within));
    context.failAt(String(value), fails);
    doubtIf(doubt);
    builder.set(String(key), result);
    scope = within;
  }
  return builder.value;
}

const WORK = new Map<string, (content: Fields, input: Value, place: Place) => Value>([
  ['expressionNode', runExpressions],
  ['decisionTableNode', (content, input, place) => runTable(content, scopeOf(input, place), place.context)],
  ['decisionNode', (content, input, { call }) => call(String(content.key), input)],
]);
