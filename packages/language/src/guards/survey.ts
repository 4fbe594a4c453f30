import { type Notation, once, parse } from '../expression/parse.ts';
import { ParseError } from '../expression/parse-error.ts';
import { type Expression, nodesOf } from '../expression/tree.ts';
import { overwhelmsEngine, tokensOverwhelmEngine } from './depth.ts';
import { type EngineTraits, guardsFor } from './expression.ts';
import type { RangeGuards } from './ranges.ts';

/** All that the guards and the outline need to know of one expression. */
export interface Survey extends RangeGuards {
  depth: 'usual' | 'past the parser' | 'past the engine';
  /** It may make the engine panic. */
  calculates: boolean;
  /** It may turn a number into text. */
  writesText: boolean;
  /** It may read what a parallel branch has done. */
  readsNodes: boolean;
}

const INERT: Survey = {
  splices: [],
  storesRange: false,
  ifStored: [],
  depth: 'usual',
  calculates: false,
  writesText: false,
  readsNodes: false,
};

/**
 * Most cells of a large table are literals, and parsing them all would take Python seconds. A short text with none of
 * these characters holds no call, template, object, `$` name, run of assignments or arithmetic. A range in a cell is then only tested.
 */
const isInert = (source: string, notation: Notation): boolean =>
  source.length < 50 && !/[(`{$;+*/%^-]/.test(source) && (notation === 'unary' || !source.includes('..'));

/** Surveys each distinct text once. */
export const surveyor = (traits: EngineTraits): ((source: string, notation: Notation) => Survey) =>
  once((source, notation) => survey(source, notation, traits));

function survey(source: string, notation: Notation, traits: EngineTraits): Survey {
  if (isInert(source, notation)) return INERT;
  const tree = parse(source, notation, traits);
  if (tree instanceof ParseError) {
    // What does not parse never runs. What is too deep may do anything.
    const may = tree.isTooDeep;
    const depth = !may ? 'usual' : tokensOverwhelmEngine(source, traits) ? 'past the engine' : 'past the parser';
    return { ...INERT, depth, calculates: may, writesText: may, readsNodes: may };
  }
  const nodes = nodesOf(tree);
  const { splices, storesRange, ifStored } = guardsFor(nodes, traits);
  const depth = overwhelmsEngine(nodes) ? 'past the engine' : 'usual';
  const found: Survey = {
    depth,
    splices,
    storesRange,
    ifStored,
    calculates: false,
    writesText: false,
    readsNodes: false,
  };
  for (const node of nodes) {
    const { kind } = node;
    if (kind === 'binary') found.calculates ||= '+-*/%^'.includes(node.operator);
    else if (kind === 'call' || kind === 'method' || kind === 'loop') {
      found.calculates = true;
      found.writesText ||= node.name === 'string';
    } else if (kind === 'template') found.writesText ||= node.parts.some(isComputed);
    else if (kind === 'object') found.writesText ||= node.entries.some(({ key }) => isComputed(key));
    else if (kind === 'root' || (kind === 'name' && node.name === '$nodes')) found.readsNodes = true;
  }
  return found;
}

const isComputed = ({ kind }: Expression): boolean => kind !== 'string';
