import type { Column, Fields } from '@rulecast/language';

export interface Table {
  name: string;
  columns: Column[];
  rows: Fields[];
}

/** "row 3", or "rows 3, 4, 5 and 7 more", for indexes that count from 0. */
export function nameRows(indexes: readonly number[]): string {
  const shown = indexes.slice(0, indexes.length > 4 ? 3 : 4).map((index) => String(index + 1));
  if (indexes.length > 4) shown.push(`${indexes.length - 3} more`);
  return shown.length === 1 ? `row ${shown[0]}` : `rows ${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}`;
}
