import { foldKey, RulecastError, requireBundle, type Scan } from '@rulecast/core';
import { createEvaluator, type EvaluatorOptions, engineTraits, tryLoading } from '@rulecast/engine';
import { type GraphNode, graphOf, parser } from '@rulecast/language';
import { loadInference } from '../contracts.ts';
import { documentOf } from '../document.ts';
import { lintCalls } from './lint-calls.ts';
import { lintGraph } from './lint-graph.ts';
import { lintReads } from './lint-reads.ts';
import { lintSyntax } from './lint-syntax.ts';
import { type Problem, problem } from './problem.ts';
import { runTest } from './run-tests.ts';
import { type Snippet, snippetsOf } from './snippets.ts';
import { casesIn, readTestFile, type TestCase } from './test-cases.ts';

export interface CheckResult {
  /** True if no problem is an error. */
  success: boolean;
  problems: Problem[];
  tests: { passed: number; failed: number };
}

/** Lints every decision and runs every test, and reports all that it finds at once. */
export async function checkScan(scan: Scan, options: EvaluatorOptions): Promise<CheckResult> {
  if (scan.failures.length === 0) requireBundle(scan);
  const loading = await tryLoading(scan.bundle);
  const { cases, faults } = await collectTests(scan, options);
  const { tests, failures } = await runTests(scan, cases, options);
  const linted = await lint(scan);
  // Code that does not parse has no guard either, and its error says enough.
  const unguarded = loading.warnings.filter(
    ({ decision, node, row }) =>
      !linted.some(
        (found) =>
          found.severity === 'error' && found.decision === decision && found.node === node && found.row === row,
      ),
  );
  const problems = [
    ...scan.failures.map(({ key, error }) => asProblem(key, error)),
    ...loading.failures.map((error) => asProblem(error.decision ?? scan.name, error)),
    ...linted,
    ...unguarded.map(({ decision, text, ...place }) => problem('warning', decision, place, text)),
    ...faults,
    ...failures,
  ].sort((a, b) => Number(a.decision > b.decision) - Number(a.decision < b.decision));
  return { success: problems.every(({ severity }) => severity !== 'error'), problems, tests };
}

async function lint({ bundle, failures }: Scan): Promise<Problem[]> {
  const [traits, infer] = [await engineTraits(), await loadInference()];
  const shape: Problem[][] = [];
  const snippets: Snippet[][] = [];
  const calls = new Map<string, GraphNode[]>();
  for (const decision of bundle.decisions.values()) {
    const document = documentOf(decision);
    const graph = graphOf(document);
    if (!graph) continue;
    const parse = parser(traits);
    shape.push(lintGraph(decision.key, graph, parse), lintReads(decision.key, document, infer(bundle, decision)));
    snippets.push(graph.nodes.flatMap((node) => snippetsOf(decision.key, node, parse)));
    calls.set(
      decision.key,
      graph.nodes.filter(({ type }) => type === 'decisionNode'),
    );
  }
  const unreadable = failures.map(({ key }) => key);
  return [...shape.flat(), ...(await lintSyntax(snippets.flat())), ...lintCalls(bundle, calls, unreadable)];
}

async function collectTests(
  scan: Scan,
  { limits }: EvaluatorOptions,
): Promise<{ cases: TestCase[]; faults: Problem[] }> {
  const cases: TestCase[][] = [];
  const faults: Problem[] = [];
  const unreadable = new Set(scan.failures.map(({ key }) => foldKey(key)));
  const collect = async (file: string, read: () => TestCase[] | Promise<TestCase[]>): Promise<void> => {
    try {
      cases.push(await read());
    } catch (error) {
      if (!(error instanceof RulecastError)) throw error;
      if (!unreadable.has(foldKey(error.decision ?? ''))) faults.push(asProblem(file, error));
    }
  };
  for (const decision of scan.bundle.decisions.values()) {
    await collect(decision.key, () => casesIn(documentOf(decision).tests ?? [], decision.key));
  }
  for (const file of scan.tests) await collect(file.key, () => readTestFile(file, scan.bundle, limits));
  return { cases: cases.flat(), faults };
}

async function runTests(
  { bundle }: Scan,
  cases: readonly TestCase[],
  options: EvaluatorOptions,
): Promise<{ tests: CheckResult['tests']; failures: Problem[] }> {
  const evaluator = await createEvaluator(bundle, options);
  const failures: Problem[] = [];
  for (const test of cases) {
    const failure = await runTest(evaluator, test);
    if (failure) failures.push(failure);
  }
  await evaluator.release();
  return { tests: { passed: cases.length - failures.length, failed: failures.length }, failures };
}

function asProblem(file: string, { node, message }: RulecastError): Problem {
  return problem('error', file, node === undefined ? {} : { node }, message);
}
