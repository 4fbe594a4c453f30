import type { Edit } from '../graph/edit.ts';
import { columnsOf, type Fields, type GraphNode, isFields } from '../graph/model.ts';

const KEPT = ['nodes', 'edges', 'imports'];

/** A graph's tests and the editor's settings are nothing to the engine. */
export const dropExtras = (document: Fields): Edit[] =>
  Object.keys(document)
    .filter((name) => !KEPT.includes(name) || !document[name])
    .map((name) => [[name]]);

/** 0.54 skips a row that lacks a column, and both lines refuse `null`. Authors mean an empty cell by either. */
export function* fillCells({ content }: GraphNode): Generator<Edit[]> {
  if (!Array.isArray(content.rules)) return;
  const ids = columnsOf(content).map(({ id }) => id);
  for (const [index, row] of content.rules.entries()) {
    if (!isFields(row)) continue;
    const edits: Edit[] = [];
    for (const id in row) if (row[id] === null) edits.push([['rules', index, id], '']);
    for (const id of ids) if (!Object.hasOwn(row, id)) edits.push([['rules', index, id], '']);
    yield edits;
  }
}
