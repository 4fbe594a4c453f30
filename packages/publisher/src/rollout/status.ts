import { assertRefName, type ReadContext, requireHead, type Store } from '@rulecast/core';
import { rolloutOf } from '@rulecast/core/rollout';
import { stepReader } from '@rulecast/fleet/step-reports';
import { describeRollout, type Rollout } from './current.ts';
import { type Figures, figuresOf, measure } from './figures.ts';

export async function readRolloutStatus(
  store: Store,
  ref: string,
  context: ReadContext,
  reports: Store | undefined,
  warn: (message: string) => void,
): Promise<(Rollout & Partial<Figures>) | null> {
  assertRefName(ref);
  const { record } = await requireHead(store, ref, context);
  const rollout = rolloutOf(record);
  if (!rollout) return null;
  const status = describeRollout({ record, rollout });
  if (!reports) return status;
  const found = await stepReader(reports, warn)(rollout);
  return { ...status, ...figuresOf(found, measure(found, status.minCalls)) };
}
