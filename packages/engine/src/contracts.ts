// Loaded only for strict, for a failure that needs explaining, and for the tools.
import { type Bundle, type Decision, findDecision, nearestName } from '@rulecast/core';
import { applyEdits, type Dialect, type Fields } from '@rulecast/language';
import {
  type Contract,
  causesOf,
  type Find,
  findFault,
  finish,
  type Inferred,
  inferring,
  makingStrict,
  meets,
} from '@rulecast/language/contract';

export { findFault };

const known = new WeakMap<Bundle, Map<Decision, Contract>>();

/** What a decision reads and writes, through the decisions that it calls. */
export function infer(bundle: Bundle, decision: Decision, dialect: Dialect): Inferred {
  const documents = new Map<Decision, Fields>();
  const find: Find = (key) => {
    const found = findDecision(bundle, key);
    if (!found) return undefined;
    try {
      documents.set(found, documents.get(found) ?? JSON.parse(found.bytes.toString().replace(/^\uFEFF/, '')) ?? {});
      return { key: found.key, document: documents.get(found) as Fields };
    } catch {
      return undefined;
    }
  };
  return finish(inferring(decision.key, find, dialect));
}

/** The same, once for each bundle. */
export function contractOf(bundle: Bundle, decision: Decision, dialect: Dialect): Contract {
  let contract = known.get(bundle)?.get(decision);
  if (!contract) {
    contract = infer(bundle, decision, dialect).contract;
    known.set(bundle, (known.get(bundle) ?? new Map()).set(decision, contract));
  }
  return contract;
}

/** Whether no cell or condition can fail for this input, so that none needs rehearsing. */
export const isSafe = ({ safeIf }: Contract, input: unknown): boolean =>
  safeIf?.every((need) => meets(input, need)) === true;

export const causes = (contract: Contract, code: string, input: unknown): string[] =>
  causesOf(contract, code, input, nearestName);

export function makeStrict(document: Fields, dialect: Dialect): void {
  applyEdits(document, finish(makingStrict(document, dialect)));
}
