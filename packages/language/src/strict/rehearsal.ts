// The engine counts a cell that fails as no match, but fails the call for a line of an expression node that does. So
// strict has such a node rehearse a table: its lines try the cells that the table is about to, in the same order.
import { phraseOf } from '../contract/faults.ts';
import type { Parser } from '../expression/parse.ts';
import { ParseError } from '../expression/parse-error.ts';
import { type Expression, nodesOf } from '../expression/tree.ts';
import { type Code, codeOf } from '../graph/code.ts';
import { columnsOf, type GraphNode, listOf } from '../graph/model.ts';
import { applySplices } from '../guards/splice.ts';
import { markerOf } from './marker.ts';
import { needsOf, type TypeNeed } from './needs.ts';

/** What a row's expression gives: null to go on, this when the table has its answer, or the number of a message. */
const DONE = '0';
const SO_FAR = '$.rulecast';
const ROWS_PER_LINE = 50;
const ENGINE_TYPES: Record<string, string> = { boolean: 'bool' };

interface Cell {
  code: Code;
  /** As a standard expression. Unset if it can't be written as one. */
  text: string | undefined;
  /** Tests that must pass for it not to fail, each with what to say if one does not. */
  vital: { test: string; says: string }[];
  mayFail: boolean;
}

/** The lines that fail if a cell or a condition that `node` reaches does. None if that can't happen. */
export function* rehearse(node: GraphNode, parse: Parser, isLine2: boolean): Generator<number, string[]> {
  const cells = new CellReader(parse);
  const count = listOf(node.content.rules ?? node.content.statements).length;
  const rows: Cell[][] = Array.from({ length: count }, () => []);
  for (const code of codeOf(node)) {
    if (code.role === 'field') cells.fields.set(code.column, code);
    else if (code.row) rows[code.row - 1]?.push(cells.read(code));
    yield code.source.length;
  }
  const last = rows.findLastIndex((row) => row.some(({ mayFail }) => mayFail));
  if (last < 0) return [];

  const collects =
    node.content.hitPolicy === 'collect' ||
    (isLine2 && columnsOf(node.content).some(({ isInput, field }) => !isInput && field.trim().endsWith('[]')));
  const messages = new Map<string, number>();
  const numberOf = (says: string): number =>
    messages.get(says) ?? (messages.set(says, messages.size + 1).size as number);
  const marker = (text: string): string => markerOf({ node: node.name, id: node.id, text });
  const what = node.type === 'switchNode' ? 'A condition' : 'A cell';
  // Even a test of a type fails if the data is a list, which has no names.
  const ifNoObject = `false ? ${marker(`${what} reads a field, and is given no object.`)} : `;
  const lines = [cells.isComplete ? `${ifNoObject}${[...cells.tests].join(' and ')} ? ${DONE} : null` : 'null'];
  for (let first = 0; first <= last; first += ROWS_PER_LINE) {
    const some = rows.slice(first, Math.min(first + ROWS_PER_LINE, last + 1));
    const risky = some.flat().filter(({ mayFail }) => mayFail);
    const distinct = [...new Set(risky.map(({ code }) => code.source))];
    const listed = `${distinct
      .slice(0, 3)
      .map((source) => JSON.stringify(source.slice(0, 80)))
      .join(', ')}${distinct.length > 3 ? ' and others' : ''}`;
    const says = `${what} can't be evaluated for this input${distinct.length > 0 ? `: ${distinct.length > 1 ? 'one of ' : ''}${listed}` : ''}.`;
    const tried = some.map((row) => `(${rowText(row, collects ? 'null' : DONE, numberOf)})`).join(' ?? ');
    lines.push(`false ? ${marker(says)} : ${SO_FAR} ?? ${tried}`);
    yield ROWS_PER_LINE * 2;
  }
  return [...lines, ...[...messages].map(([says, number]) => `${SO_FAR} == ${number} ? -${marker(says)} : ${SO_FAR}`)];
}

function rowText(row: readonly Cell[], whenMatched: string, numberOf: (says: string) => number): string {
  let steps = '';
  for (const { code, text, vital, mayFail } of row) {
    steps += vital.map(({ test, says }) => `not (${test}) ? ${numberOf(says)} : `).join('');
    if (code.role === 'output cell') steps += mayFail && text ? `type(${text}) == '' ? null : ` : '';
    // With no way to tell whether the row matches, the rest is left unchecked.
    else if (text === undefined) return `${steps}${DONE}`;
    else steps += `(${text}) != true ? null : `;
  }
  return steps + whenMatched;
}

/** Turns a node's cells into standard expressions, and gathers what they need. */
class CellReader {
  readonly fields = new Map<string | undefined, Code>();
  /** If all of these pass and `isComplete`, no cell can fail. */
  readonly tests = new Set<string>();
  isComplete = true;
  readonly #parse: Parser;
  readonly #known = new Map<string, Cell>();

  constructor(parse: Parser) {
    this.#parse = parse;
  }

  read(code: Code): Cell {
    const key = `${code.column} ${code.source}`;
    const cell = this.#known.get(key) ?? this.#readAnew(code);
    this.#known.set(key, cell);
    return cell;
  }

  #readAnew(code: Code): Cell {
    const field = code.role === 'cell' ? this.fields.get(code.column) : undefined;
    const place = code.column === undefined ? 'A condition' : `The column "${code.column}"`;
    const cell: Cell = { code, text: undefined, vital: [], mayFail: false };
    let subject: Subject | undefined;
    for (const { source, notation } of field ? [field, code] : [code]) {
      const tree = this.#parse(source, notation);
      if (tree instanceof ParseError) {
        if (!tree.isTooDeep)
          cell.vital.push({
            test: 'false',
            says: `${place} holds ${JSON.stringify(source.slice(0, 80))}, which does not parse. Run "rulecast check".`,
          });
        this.isComplete &&= tree.isTooDeep;
        return { ...cell, text: undefined, mayFail: !tree.isTooDeep };
      }
      const write = (node: Expression): string | undefined => standalone(node, source, subject);
      const { needs, isComplete } = needsOf(tree);
      for (const need of needs) {
        const text = write(need.node);
        if (text === undefined) continue;
        const written =
          need.node.kind === 'name' && need.node.name === '$'
            ? subject?.source
            : source.slice(need.node.start, need.node.end);
        this.tests.add(typeTest(text, need));
        if (need.isVital)
          cell.vital.push({
            test: typeTest(text, need),
            says: `${place} needs ${written?.trim()} to be ${phraseOf(need.types)}.`,
          });
      }
      this.isComplete &&= isComplete;
      cell.mayFail ||= !isComplete || needs.length > 0;
      const text = notation === 'unary' ? cellText(tree, write) : write(tree);
      // One that runs to the end of its source, as an assignment may, does not parse inside another.
      cell.text = text === undefined || this.#parse(`(${text})`, 'standard') instanceof ParseError ? undefined : text;
      if (cell.text === undefined) return { ...cell, vital: [] };
      subject = {
        source,
        isPath: nodesOf(tree).every(({ kind }) => kind === 'name' || kind === 'member' || kind === 'string'),
      };
    }
    return cell;
  }
}

/** What `$` stands for. */
interface Subject {
  source: string;
  isPath: boolean;
}

const typeTest = (text: string, { types }: TypeNeed): string =>
  types.length === 1
    ? `type(${text}) == '${ENGINE_TYPES[types[0] as string] ?? types[0]}'`
    : `type(${text}) in ['${types.map((type) => ENGINE_TYPES[type] ?? type).join("','")}']`;

/** The source of a part of a cell, with its subject in place of `$`. Undefined if it has a `$` and there is none. */
function standalone(node: Expression, source: string, subject: Subject | undefined): string | undefined {
  const parts = nodesOf(node);
  const uses = parts.filter((part) => part.kind === 'name' && part.name === '$');
  if (uses.length === 0) return source.slice(node.start, node.end);
  if (!subject) return undefined;
  if (uses[0] === node) return subject.isPath ? subject.source : `(${subject.source})`;
  // A loop or an assignment may hide the subject's names, and a template can't hold every text.
  const canInline =
    subject.isPath && parts.every(({ kind }) => kind !== 'loop' && kind !== 'assignments' && kind !== 'template');
  const instead = canInline ? subject.source : 'rulecastSubject';
  const splices = uses.map(({ start, end }) => ({ start: start - node.start, end: end - node.start, instead }));
  const text = applySplices(source.slice(node.start, node.end), splices);
  return canInline ? text : `map([${subject.source}] as ${instead}, ${text})[0]`;
}

/** A cell's tests, each with what its author left out. Its `and` and `or` apply from left to right. */
function cellText(tree: Expression, write: (node: Expression) => string | undefined): string {
  const joins: Extract<Expression, { kind: 'binary' }>[] = [];
  let first = tree;
  for (; first.kind === 'binary' && (first.operator === 'and' || first.operator === 'or'); first = first.left)
    joins.push(first);
  const test = (node: Expression): string =>
    node.kind === 'binary'
      ? `${write(node.left)} ${node.operator} (${write(node.right)})`
      : `bool(${write((node as Extract<Expression, { kind: 'call' }>).args[0] as Expression)})`;
  let [text, before] = [test(first), ''];
  for (const { operator, right } of joins.reverse()) {
    text = `${before === 'or' && operator === 'and' ? `(${text})` : text} ${operator} ${test(right)}`;
    before = operator;
  }
  return text;
}
