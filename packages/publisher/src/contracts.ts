import type { Bundle, Decision } from '@rulecast/core';
import { engineTraits } from '@rulecast/engine';
import type { Inferred } from '@rulecast/language/contract';

export type Infer = (bundle: Bundle, decision: Decision) => Inferred;

/** Loads the inference, for the engine that is installed. */
export async function loadInference(): Promise<Infer> {
  const [{ infer }, traits] = await Promise.all([import('@rulecast/engine/contracts'), engineTraits()]);
  return (bundle, decision) => infer(bundle, decision, traits);
}
