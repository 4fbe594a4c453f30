// The front end as Python calls it: a graph of function nodes, which share one QuickJS. The engine gives each node five
// seconds, so the first one only starts the work, and each later one does a share of it. See front_end.py.
import { type Fields, graphOf } from '../graph/model.ts';
import { placeholdersIn, templatesIn } from '../guards/custom-node.ts';
import { type GuardSettings, guarding } from '../guards/guard-decision.ts';
import { separateSchemaIds } from '../guards/schema-ids.ts';

declare const kit: { start(request: string): (share: number) => { answer?: string } };

export interface Request {
  settings: GuardSettings;
  decisions: { key: string; text: string; hash: string }[];
}

export function serve<Asked>(answer: (request: Asked) => Generator<number, unknown>): void {
  kit.start = (request) => {
    const work = answer(JSON.parse(request));
    let text: string | undefined;
    return (share) => {
      for (let done = 0; text === undefined && done < share; ) {
        const step = work.next();
        if (step.done) text = JSON.stringify(step.value);
        else done += step.value;
      }
      return text === undefined ? {} : { answer: text };
    };
  };
}

/** All that Python needs in order to compile one decision. */
export function* findings(document: Fields, hash: string, settings: GuardSettings): Generator<number, Fields> {
  const guarded = yield* guarding(document, settings);
  const graph = 'edits' in guarded ? graphOf(document) : undefined;
  if ('edits' in guarded && graph && !settings.traits.isLine2) guarded.edits.push(...separateSchemaIds(graph, hash));
  const configs = graph?.nodes.filter(({ type }) => type === 'customNode').map(({ content }) => content.config);
  return { ...guarded, templates: templatesIn(configs), placeholders: placeholdersIn(configs, settings.traits) };
}
