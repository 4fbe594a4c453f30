import { RulecastError } from '@rulecast/core';

/** The parts of a value to keep: all of it, or some of its fields. On a list, it applies to each item. */
export type Selection = true | Map<string, Selection>;

/** Takes paths such as `customer.tier`, and `items.price` or `items[].price` for each item of a list. */
export function selectionOf(option: string, paths: readonly unknown[]): Selection {
  const root = new Map<string, Selection>();
  for (const path of paths) {
    const names = namesIn(option, path);
    const last = names.pop() as string;
    let holder: Selection = root;
    for (const name of names) {
      if (holder === true) break;
      if (!holder.has(name)) holder.set(name, new Map());
      holder = holder.get(name) as Selection;
    }
    if (holder !== true) holder.set(last, true);
  }
  return root;
}

export const isPath = (path: unknown): path is string =>
  typeof path === 'string' && split(path).every((name) => name !== '' && name === name.trim() && !/[[\]*,]/.test(name));

const split = (path: string): string[] =>
  path
    .replace(/^(\[\])+\./, '')
    .split('.')
    .map((step) => step.replace(/(\[\])+$/, ''));

function namesIn(option: string, path: unknown): string[] {
  if (isPath(path)) return split(path);
  const message = `${JSON.stringify(path)} in ${option} is no path. Give each as a text of its own, such as "customer.tier", or "items[].price" for every item of a list.`;
  throw new RulecastError('INVALID_ARGUMENT', message);
}

/**
 * The JSON of the selected parts, in their places. A value that is no object where the path goes on is left out, or is
 * null in a list, since nobody named it.
 */
export function selectedJson(value: unknown, selection: Selection): string | undefined {
  if (selection === true) return JSON.stringify(value);
  if (typeof value !== 'object' || value === null) return undefined;
  if (Array.isArray(value)) return `[${value.map((item) => selectedJson(item, selection) ?? 'null').join()}]`;
  let fields = '';
  for (const [name, inner] of selection) {
    const json = Object.hasOwn(value, name) ? selectedJson((value as Record<string, unknown>)[name], inner) : undefined;
    if (json !== undefined) fields += `${fields && ','}${JSON.stringify(name)}:${json}`;
  }
  return `{${fields}}`;
}
