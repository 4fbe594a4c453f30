// The planner as Python calls it, in the engine's QuickJS. Only `apply` and `explain` load it.
import { columnsOf, type Fields, graphOf, listOf, parser, textOf } from '@rulecast/language';
import { type Request, serve } from '@rulecast/language/python';
import { type PlanRequest, planDecision } from './plan.ts';

type Asked = Request & {
  spellings: [spelling: string, key: string][];
  plan: Omit<PlanRequest, 'key' | 'find' | 'isLine2'>;
};

serve(function* ({ settings: { traits }, decisions, spellings, plan }: Asked) {
  const known = new Map(decisions.map(({ key, text }) => [key, { key, document: JSON.parse(text) }]));
  const keys = new Map(spellings);
  const find = (spelling: string) => known.get(keys.get(spelling) ?? spelling);
  // Planning can't be done a share at a time, so it gets a step of its own. Parsing a large table's tests can.
  const parse = parser(traits);
  for (const { document } of known.values()) {
    for (const source of testsIn(document)) {
      parse(source, 'unary');
      yield source.length;
    }
  }
  yield Infinity;
  return planDecision({ ...plan, key: decisions[0]?.key ?? '', find, isLine2: traits.isLine2, parse });
});

/** The distinct cells of each column that tests a field. */
function testsIn(document: Fields): string[] {
  return (graphOf(document)?.nodes ?? []).flatMap(({ content }) => {
    const rows = listOf(content.rules);
    const columns = columnsOf(content).filter(({ isInput, field }) => isInput && field);
    return columns.flatMap(({ id }) => [...new Set(rows.map((row) => row[id]))].map(textOf));
  });
}
