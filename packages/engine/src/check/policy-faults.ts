import { type Bundle, type Decision, findDecision, type RulecastError } from '@rulecast/core';
import type { Fields } from '@rulecast/language';
import { readGuarded } from '../compile/compile.ts';
import { invalidDecision } from '../compile/load-error.ts';
import type { Zen } from '../zen.ts';

const importsOf = ({ imports }: Fields): string[] => (Array.isArray(imports) ? imports : []);

/**
 * The engine loads a policy with faulty blocks, and then fails every call. This compiles each with its imports, as a
 * call would. One that another imports is judged only as part of that, since it may not stand alone.
 */
export function findPolicyFaults(zen: Zen, bundle: Bundle, policies: readonly Decision[]): RulecastError[] {
  const documents = new Map(policies.map((policy) => [policy, readGuarded(zen, policy, 0).document]));
  const imported = new Set([...documents.values()].flatMap(importsOf).map((key) => findDecision(bundle, key)));
  return policies
    .filter((policy) => !imported.has(policy))
    .flatMap((policy) => {
      const content = new Map([[policy.key, documents.get(policy) as Fields]]);
      for (const document of content.values()) {
        for (const key of importsOf(document)) {
          const found = documents.get(findDecision(bundle, key) as Decision);
          if (!found) return [invalidDecision(policy.key, `it imports "${key}", which is not a policy that loads`)];
          content.set(key, found);
        }
      }
      const engine = new zen.ZenEngine({ loader: { type: 'static', content: Object.fromEntries(content) } });
      const { diagnostics } = engine.compileFailures().find(({ key }) => key === policy.key) ?? {};
      return diagnostics ? [invalidDecision(policy.key, diagnostics.map(({ message }) => message).join('; '))] : [];
    });
}
