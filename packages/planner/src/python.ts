// The planner as Python calls it, in the engine's QuickJS. Only `apply` and `explain` load it.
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
  // Planning can't be done a share at a time, so it gets a step of its own.
  yield Infinity;
  return planDecision({ ...plan, key: decisions[0]?.key ?? '', find, isLine2: traits.isLine2 });
});
