import type { Edit } from '../graph/edit.ts';
import type { Graph } from '../graph/model.ts';
import { idSuffix } from './marks.ts';

/**
 * 0.54 keeps compiled schemas by node id and name for a whole call. A sub-decision that began as a copy of its caller
 * would be checked against the caller's schema, so its nodes with a schema get ids of their own.
 */
export function separateSchemaIds({ nodes, edges }: Graph, hash: string): Edit[] {
  const withSchema = new Set(nodes.filter(({ id, content }) => id && content.schema).map(({ id }) => id));
  const ids = [
    ...nodes.map(({ id }, index) => ({ id, path: ['nodes', index, 'id'] })),
    ...edges.flatMap((edge, index) =>
      (['sourceId', 'targetId'] as const).map((end) => ({ id: edge[end], path: ['edges', index, end] })),
    ),
  ];
  return ids.filter(({ id }) => withSchema.has(id)).map(({ id, path }) => [path, id + idSuffix(hash)]);
}
