import type { Fields } from './model.ts';

/** The way from the top of a decision's JSON to one of its values. */
export type Path = (string | number)[];

/** Sets a value, or with none removes it. An index just past the end of a list appends. */
export type Edit = [path: Path, value?: unknown];

export function applyEdits(document: Fields, edits: readonly Edit[]): void {
  for (const [path, ...value] of edits) {
    const holder = path.slice(0, -1).reduce((outer: Fields, step) => outer[step] as Fields, document);
    const last = path.at(-1) as string;
    if (value.length === 0) delete holder[last];
    // Not an assignment, since a column's id could be `__proto__`.
    else Object.defineProperty(holder, last, { value: value[0], enumerable: true, writable: true, configurable: true });
  }
}
