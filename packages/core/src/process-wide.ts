/**
 * One value for the whole process, shared by every loaded copy of Rulecast.
 * Another release may read it, so change the version in `name` whenever its shape or meaning changes.
 */
export function processWide<T>(name: string, create: () => T): T {
  const slots = globalThis as Record<symbol, T | undefined>;
  const symbol = Symbol.for(`rulecast.${name}`);
  slots[symbol] ??= create();
  return slots[symbol];
}
