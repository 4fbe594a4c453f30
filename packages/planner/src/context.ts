import { type Expression, type Graph, type Notation, ParseError, type Parser } from '@rulecast/language';
import { refuse } from './refusal.ts';
import type { Sql } from './sql/node.ts';

/** What all the nodes of one plan share. */
export interface Context {
  parse: Parser;
  isLine2: boolean;
  /** A cell or a condition that fails is then the engine's to report. */
  isStrict: boolean;
  /** Gives a decision by any spelling of its key. */
  find(key: string): { key: string; graph: Graph | undefined } | undefined;
  maxDepth: number;
  /** The call fails with the error of this expression, or of this node's `inputField`, where `fails` holds. */
  failAt(code: string, fails: Sql): void;
  /** Notes a switch's answer, since the order in which nodes run decides which error comes first. */
  noteBranch(answer: Sql): void;
}

export function treeOf(source: string, notation: Notation, { parse }: Context): Expression {
  const tree = parse(source, notation);
  return tree instanceof ParseError ? refuse(`${JSON.stringify(source.slice(0, 80))} does not parse`) : tree;
}
