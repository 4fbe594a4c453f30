import type { Notation } from '../expression/parse.ts';
import type { Path } from './edit.ts';
import { columnsOf, type Fields, type GraphNode, isFields, listOf, textOf } from './model.ts';

/** An expression, exactly as the engine reads it: it trims cells, and not fields, conditions or lines. */
export interface Code {
  role:
    | 'cell'
    | 'cell of a column with no field'
    | 'output cell'
    | 'field'
    | 'condition'
    | 'expression'
    | 'input field';
  notation: Notation;
  source: string;
  /** From the node's content, or from the top of a policy. */
  path: Path;
  /** A table's row, an expression's line or a switch's condition, counted from 1. */
  row?: number;
  /** A column's header, or an expression's key. */
  column?: string;
}

/** Every expression that a node can run. */
export function* codeOf({ type, content }: GraphNode): Generator<Code> {
  const transforms = type === 'decisionTableNode' || type === 'expressionNode' || type === 'decisionNode';
  if (transforms && textOf(content.inputField)) yield* standard('input field', content.inputField, ['inputField']);
  if (type === 'decisionTableNode') yield* tableCode(content, (index) => ['inputs', index, 'field']);
  if (type === 'expressionNode') {
    for (const [index, { key, value }] of listOf(content.expressions).entries()) {
      if (key)
        yield* standard('expression', value, ['expressions', index, 'value'], { row: index + 1, column: String(key) });
    }
  }
  if (type === 'switchNode') {
    for (const [index, { condition }] of listOf(content.statements).entries()) {
      yield* standard('condition', condition, ['statements', index, 'condition'], { row: index + 1 });
    }
  }
}

/** Every expression in a policy's blocks. */
export function* policyCode({ blocks }: Fields): Generator<Code> {
  for (const [index, { type, props }] of listOf(blocks).entries()) {
    if (!isFields(props) || !isFields(props.data)) continue;
    for (const code of blockCode(type, props.data))
      yield { ...code, path: ['blocks', index, 'props', 'data', ...code.path] };
  }
}

function* blockCode(type: unknown, data: Fields): Generator<Code> {
  if (type === 'expression') yield* standard('expression', data.value, ['value']);
  if (type === 'assertion') {
    for (const [index, { expression }] of listOf(data.conditions).entries()) {
      yield* standard('condition', expression, ['conditions', index, 'expression']);
    }
  }
  if (type === 'match') {
    for (const [index, { condition, value }] of listOf(data.arms).entries()) {
      yield* standard('condition', condition, ['arms', index, 'condition']);
      yield* standard('expression', value, ['arms', index, 'value']);
    }
  }
  if (type !== 'decisionTable') return;
  if (!data.columns) return yield* tableCode(data, (index) => ['inputs', index, 'field']);
  const columns = listOf(data.columns);
  const inputs = columns.filter(({ kind }) => kind === 'input');
  const table = { inputs, outputs: columns.filter(({ kind }) => kind === 'output'), rules: data.rules };
  yield* tableCode(table, (index) => ['columns', columns.indexOf(inputs[index] as Fields), 'field']);
}

function* tableCode(table: Fields, pathOfField: (index: number) => Path): Generator<Code> {
  const [columns, rows] = [columnsOf(table), listOf(table.rules)];
  for (const [index, { id, isInput, field, label }] of columns.entries()) {
    if (!isInput || !field || rows.every((row) => textOf(row[id]) === '')) continue;
    yield* standard('field', listOf(table.inputs)[index]?.field, pathOfField(index), { column: label });
  }
  for (const [index, row] of rows.entries()) {
    for (const { id, isInput, field, label } of columns) {
      const source = textOf(row[id]);
      if (source === '') continue;
      const role = !isInput ? 'output cell' : field ? 'cell' : 'cell of a column with no field';
      const notation = role === 'cell' ? 'unary' : 'standard';
      yield { role, notation, source, path: ['rules', index, id], row: index + 1, column: label };
    }
  }
}

function standard(role: Code['role'], source: unknown, path: Path, place: Pick<Code, 'row' | 'column'> = {}): Code[] {
  return typeof source === 'string' && source !== '' ? [{ role, notation: 'standard', source, path, ...place }] : [];
}
