// The planner as Python calls it, in the engine's QuickJS. Only `apply` and `explain` load it.
import { codeOf, graphOf, parser } from '@rulecast/language';
import { type Request, serve } from '@rulecast/language/python';
import { type PlanRequest, planDecision } from './plan.ts';

type Asked = Request & {
  spellings: [spelling: string, key: string][];
  plan: Omit<PlanRequest, 'key' | 'find' | 'isLine2'>;
};

serve(function* ({ settings: { traits }, decisions, spellings, plan }: Asked) {
  const known = new Map(decisions.map(({ key, text }) => [key, { key, document: JSON.parse(text) }]));
  const keys = new Map(spellings);
  // Parsing is most of the work for a large table, and unlike planning it can be done a share at a time.
  const parse = parser(traits);
  for (const { document } of known.values()) {
    for (const node of graphOf(document)?.nodes ?? []) {
      for (const { source, notation } of codeOf(node)) {
        parse(source, notation);
        yield source.length;
      }
    }
  }
  yield Infinity;
  const find = (spelling: string) => known.get(keys.get(spelling) ?? spelling);
  return planDecision({ ...plan, key: decisions[0]?.key ?? '', find, isLine2: traits.isLine2, parse });
});
