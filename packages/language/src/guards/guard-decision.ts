import { MAX_NESTING } from '../expression/cursor.ts';
import { parse } from '../expression/parse.ts';
import { ParseError } from '../expression/parse-error.ts';
import { type Code, codeOf, policyCode } from '../graph/code.ts';
import type { Edit, Path } from '../graph/edit.ts';
import {
  columnsOf,
  connectedNodes,
  type Fields,
  type Graph,
  type GraphNode,
  graphOf,
  isFields,
  textOf,
} from '../graph/model.ts';
import { finish } from '../steps.ts';
import { templatesIn } from './custom-node.ts';
import type { EngineTraits } from './expression.ts';
import { guardFunction, guardLegacyFunction } from './function.ts';
import { MAX_RANGE, WRAPS } from './marks.ts';
import { type NodeFacts, type Outline, outlineOf } from './outline.ts';
import { dropExtras, fillCells } from './repairs.ts';
import { endsApart } from './result.ts';
import { findSelfReferences, findStoredBelow, type Line } from './self-reference.ts';
import { applySplices, type Splice } from './splice.ts';
import { type Survey, surveyor } from './survey.ts';

export interface GuardSettings {
  traits: EngineTraits;
  /** How long a function may wait. */
  timeoutMs: number;
}

/** Something to tell a decision's author, and where. */
export interface Remark {
  node?: string;
  row?: number;
  column?: string;
  text: string;
}

export interface Guarded {
  /** What turns the author's JSON into the engine's. */
  edits: Edit[];
  outline: Outline;
  /** Where a guard is missing, or will fail a call. */
  warnings: Remark[];
}

/** A decision that would crash the engine, or is none. */
export interface Refused {
  refusal: Remark;
}

/** An expression that may need a change. */
interface Found {
  node: GraphNode | undefined;
  path: Path;
  code: Code;
  survey: Survey;
  selfReferences: Splice[];
}

/** Parses a decision, and says how to change it so that the engine runs it safely. It leaves `document` as it is. */
export function guardDecision(document: unknown, settings: GuardSettings): Guarded | Refused {
  return finish(guarding(document, settings));
}

/** The same in steps, for a caller with a time limit. Each yields about how many characters of the file it has read. */
export function* guarding(document: unknown, settings: GuardSettings): Generator<number, Guarded | Refused> {
  if (!isFields(document)) return { refusal: { text: 'it is not a JSON object' } };
  const isPolicy = 'blocks' in document && !Array.isArray(document.nodes);
  for (const name of isPolicy ? [] : ['nodes', 'edges']) {
    const list = document[name];
    if (!Array.isArray(list) || !list.every(isFields))
      return { refusal: { text: `"${name}" is not a list of objects` } };
  }
  const pass = new Pass(settings);
  const graph = graphOf(document);
  if (graph) yield* pass.readGraph(document, graph);
  else yield* pass.readCode(policyCode(document), [], undefined);
  if (pass.refusal) return { refusal: pass.refusal };
  yield* pass.rewriteExpressions();
  return { edits: pass.edits, outline: outlineOf(document, isPolicy, pass.facts), warnings: pass.warnings };
}

/** What has been gathered from one decision so far. */
class Pass {
  readonly edits: Edit[] = [];
  readonly warnings: Remark[] = [];
  readonly facts: NodeFacts[] = [];
  refusal: Remark | undefined;
  readonly #settings: GuardSettings;
  readonly #survey: ReturnType<typeof surveyor>;
  readonly #found: Found[] = [];

  constructor(settings: GuardSettings) {
    this.#settings = settings;
    this.#survey = surveyor(settings.traits);
  }

  *readGraph(document: Fields, graph: Graph): Generator<number> {
    this.edits.push(...dropExtras(document));
    const connected = new Set(connectedNodes(graph));
    const mergesEnds = endsApart(graph);
    for (const [index, node] of graph.nodes.entries()) {
      const content = ['nodes', index, 'content'];
      for (const edits of node.type === 'decisionTableNode' ? fillCells(node) : []) {
        for (const [path, value] of edits) this.edits.push([[...content, ...path], value]);
        yield 2;
      }
      if (!connected.has(node)) continue;
      const writesText = node.type === 'customNode' && templatesIn(node.content.config).length > 0;
      const facts = { node, writesText, calculates: false, readsNodes: false, callsDecisions: false, usesHttp: false };
      this.facts.push(facts);
      if (node.type === 'functionNode') yield this.#readFunction(facts, content);
      // 2.x copies what a table gives.
      const shares = node.type === 'decisionTableNode' && !this.#settings.traits.isLine2;
      const nests = shares && nestsOutputs(node);
      const wanted = nests || (shares && mergesEnds) ? 'output cell' : 'expression';
      const lines = yield* this.readCode(codeOf(node), content, facts, wanted);
      if (nests) for (const row of groupByRow(lines)) this.#findSelfReferences(node, row, 'cells');
      else if (wanted === 'expression' && lines.length > 1) this.#findSelfReferences(node, lines, 'lines');
      if (mergesEnds) yield* this.#copyStoredBelow(node, lines);
    }
  }

  /** Returns the code of the role `wanted`. */
  *readCode(
    all: Iterable<Code>,
    base: Path,
    facts: NodeFacts | undefined,
    wanted?: Code['role'],
  ): Generator<number, Found[]> {
    const lines: Found[] = [];
    for (const code of all) {
      const survey = this.#survey(code.source, code.notation);
      if (facts) {
        facts.calculates ||= survey.calculates;
        facts.writesText ||= survey.writesText;
        facts.readsNodes ||= survey.readsNodes;
      }
      const isLine = code.role === wanted;
      if (
        isLine ||
        survey.depth !== 'usual' ||
        survey.storesRange ||
        survey.splices.length + survey.ifStored.length > 0
      ) {
        const found = { node: facts?.node, path: [...base, ...code.path], code, survey, selfReferences: [] };
        this.#found.push(found);
        if (isLine) lines.push(found);
        if (survey.depth === 'past the engine')
          this.refusal ??= remark(
            found,
            'an expression is nested so deeply that it would crash or hang the engine. Split it into steps',
          );
      }
      yield code.source.length;
    }
    return lines;
  }

  *rewriteExpressions(): Generator<number> {
    const storing = this.#found.filter(({ survey }) => survey.storesRange);
    if (this.#found.some(({ survey }) => survey.ifStored.length > 0)) {
      const text = `this range is kept for later, so a loop over it is not always stopped at ${MAX_RANGE} numbers, and a vast one would exhaust the memory. If it is looped over, write it inside the loop.`;
      for (const found of storing) this.warnings.push(remark(found, text));
    }
    for (const found of this.#found) {
      const { path, code, survey, selfReferences } = found;
      if (survey.depth === 'past the parser') {
        const text = `the expression is nested more than ${MAX_NESTING} deep, so it runs with no guard on its dates, ranges and objects. Split it into steps.`;
        this.warnings.push(remark(found, text));
      }
      // That guard would hide a list's type from a policy's checker.
      const ifStored = storing.length > 0 && found.node ? survey.ifStored : [];
      const splices = [...survey.splices, ...ifStored, ...selfReferences];
      if (splices.length > 0) this.edits.push([path, applySplices(code.source, splices)]);
      yield code.source.length;
    }
  }

  #readFunction(facts: NodeFacts, path: Path): number {
    const { name, content } = facts.node;
    if (typeof content.source !== 'string') {
      if (typeof content.legacySource === 'string') this.edits.push([path, guardLegacyFunction(content.legacySource)]);
      return 0;
    }
    const { timeoutMs, traits } = this.#settings;
    const { source, callsDecisions, usesHttp, unguarded } = guardFunction(content.source, timeoutMs, traits);
    Object.assign(facts, { callsDecisions, usesHttp });
    this.edits.push([[...path, 'source'], source]);
    if (unguarded) {
      const text = `the function is not fully guarded, so a cycle could crash the engine, and a Date could become {}: ${unguarded}.`;
      this.warnings.push({ node: name, text });
    }
    return content.source.length;
  }

  #lineReader({ content }: GraphNode): (found: Found) => Line {
    const fields = new Map(columnsOf(content).map(({ label, field }) => [label, field]));
    return ({ code }) => {
      const tree = parse(code.source, 'standard', this.#settings.traits);
      const key = fields.get(code.column as string) ?? (code.column as string);
      return { key, tree: tree instanceof ParseError ? undefined : tree };
    };
  }

  *#copyStoredBelow(owner: GraphNode, lines: readonly Found[]): Generator<number> {
    const [read, from, to] = [
      this.#lineReader(owner),
      textOf(owner.content.inputField),
      textOf(owner.content.outputPath),
    ];
    for (const found of lines) {
      const stored = found.selfReferences.length > 0 ? [] : findStoredBelow(read(found), from, to);
      for (const { node } of stored) found.selfReferences.push({ start: node.start, end: node.end, ...WRAPS.copy });
      if (stored.some(({ isDeep }) => isDeep)) {
        const text = `the field "${found.code.column}" stores an object deep inside itself, which can crash the engine when it merges branches that end separately. Join them in one output node.`;
        this.warnings.push(remark(found, text));
      }
      yield found.code.source.length;
    }
  }

  #findSelfReferences(owner: GraphNode, lines: readonly Found[], kind: 'lines' | 'cells'): void {
    const keyed = lines.map(this.#lineReader(owner));
    for (const { line, node, isPlain } of findSelfReferences(keyed, this.#settings.traits.isLine2, kind)) {
      const found = lines[line] as Found;
      const fault = `the field "${found.code.column}" stores an object inside itself, which would crash the engine`;
      if (isPlain) this.refusal ??= { node: owner.name, text: `${fault}. Name the fields to copy` };
      else if (
        found.selfReferences.push({
          start: node.start,
          end: node.end,
          ...WRAPS[kind === 'cells' ? 'selfReferenceInCell' : 'selfReference'],
        }) === 1
      ) {
        this.warnings.push(remark(found, `${fault}, so a call that gets that far fails. Name the fields to copy.`));
      }
    }
  }
}

const remark = ({ node, code: { row, column } }: Found, text: string): Remark => ({
  ...(node && { node: node.name }),
  ...(row !== undefined && { row }),
  ...(column !== undefined && { column }),
  text,
});

/** Whether a table has one output column inside another, such as `order` and `order.old`. */
function nestsOutputs({ content }: GraphNode): boolean {
  const fields = columnsOf(content).flatMap(({ isInput, field }) => (isInput ? [] : [field]));
  return fields.some((inner) => fields.some((outer) => inner.startsWith(`${outer}.`)));
}

function groupByRow(cells: readonly Found[]): Found[][] {
  const rows: Found[][] = [];
  for (const cell of cells) {
    if (rows.at(-1)?.[0]?.code.row === cell.code.row) rows.at(-1)?.push(cell);
    else rows.push([cell]);
  }
  return rows;
}
