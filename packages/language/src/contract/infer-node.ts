import type { Parser } from '../expression/parse.ts';
import { ParseError } from '../expression/parse-error.ts';
import type { Expression } from '../expression/tree.ts';
import { type Code, codeOf } from '../graph/code.ts';
import { columnsOf, type GraphNode, listOf, textOf } from '../graph/model.ts';
import { isCatchAll, outputsNeverFail } from '../graph/rows.ts';
import { needsOf, type TypeNeed } from '../strict/needs.ts';
import { ExpressionReader } from './infer-expression.ts';
import type { Site, Usage } from './usage.ts';
import { anyOf, EMPTY, either, listOfValue, NEVER, NULL, ofKind, UNKNOWN, type Value, withField } from './value.ts';

/** What the whole inference shares. */
export interface Inference {
  usage: Usage;
  parse: Parser;
  isLine2: boolean;
  /** What each cell and condition needs in order not to fail. Null once there is one for which that can't be said. */
  safety: { value: Value; types: TypeNeed['types'] }[] | null;
}

/** One node, as it is being followed. */
export interface Visit extends Omit<Site, 'code'> {
  inference: Inference;
  data: Value;
  nodes: Value;
}

/** The value of one piece of a node's code. `own` is `$`. */
export function readCode({ inference, data, nodes, ...place }: Visit, code: Code, own: Value = ofKind(UNKNOWN)): Value {
  const failsCall = code.role === 'expression' || code.role === 'input field';
  const tree = inference.parse(code.source, code.notation);
  if (tree instanceof ParseError) {
    if (!failsCall) inference.safety = null;
    if (tree.isTooDeep) inference.usage.lose(data);
    return tree.isTooDeep ? ofKind(UNKNOWN) : NEVER;
  }
  const site = { ...place, code, failsWith: failsCall ? place.failsWith : undefined };
  const locals = new Map([
    ['$', own],
    ['$nodes', nodes],
  ]);
  const reader = new ExpressionReader(inference.usage, { data, locals }, site);
  const value = reader.read(tree);
  if (code.role === 'condition' || code.role === 'cell of a column with no field')
    inference.usage.expect(value, ['boolean']);
  if (!failsCall) noteSafety(inference, tree, reader.values);
  return value;
}

function noteSafety(inference: Inference, tree: Expression, values: ReadonlyMap<Expression, Value>): void {
  if (!inference.safety) return;
  const { needs, isComplete } = needsOf(tree);
  for (const { node, types } of needs) inference.safety.push({ value: values.get(node) ?? ofKind(UNKNOWN), types });
  if (!isComplete) inference.safety = null;
}

const ownCode = (node: GraphNode): Generator<Code> =>
  codeOf({ ...node, content: { ...node.content, inputField: undefined } });

export function inferLines(visit: Visit): Value {
  let result: Value | undefined;
  for (const code of ownCode(visit.node)) {
    // On the first line, `$` is whatever the input has under that name.
    const value = readCode(visit, code, result);
    result = withField(result ?? EMPTY, (code.column as string).split('.'), value);
  }
  return result ?? EMPTY;
}

export function inferSwitch(visit: Visit): Value {
  for (const code of ownCode(visit.node)) readCode(visit, code);
  return visit.data;
}

/** Yields about how many characters it has read. */
export function* inferTable(visit: Visit): Generator<number, Value> {
  const { node, inference } = visit;
  const [columns, rows] = [columnsOf(node.content), listOf(node.content.rules)];
  const subjects = new Map<string | undefined, Value>();
  const cells = new Map(columns.map(({ label }) => [label, new Map<string, Value>()]));
  for (const code of ownCode(node)) {
    const seen = cells.get(code.column as string);
    if (code.role === 'field') subjects.set(code.column, readCode(visit, code));
    else if (!seen?.has(code.source)) seen?.set(code.source, readCode(visit, code, subjects.get(code.column)));
    yield code.source.length;
  }

  let row = EMPTY;
  for (const { id, label, field } of columns.filter(({ isInput }) => !isInput)) {
    const given = anyOf([...(cells.get(label)?.values() ?? [])]);
    const written = inference.isLine2 ? field.trim() : field;
    const collects = inference.isLine2 && written.endsWith('[]');
    if (inference.isLine2 && (written === '' || written === '[]')) continue;
    const path = (collects ? written.slice(0, -2).trimEnd() : written).split('.');
    const gathers = collects && node.content.hitPolicy !== 'collect';
    const filled = withField(row, path, gathers ? listOfValue(given) : given);
    const hasGaps = !gathers && rows.some((each) => textOf(each[id]) === '');
    row = !gathers && cells.get(label)?.size === 0 ? row : hasGaps ? either(row, filled) : filled;
  }
  if (node.content.hitPolicy === 'collect') return listOfValue(rows.length > 0 ? row : NEVER);
  const alwaysAnswers = rows.some(
    (each) => isCatchAll(each, columns) && outputsNeverFail(each, columns, inference.parse),
  );
  return either(rows.length > 0 ? row : NEVER, alwaysAnswers ? NEVER : ofKind(NULL));
}
