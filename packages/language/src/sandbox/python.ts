// The front end as Python calls it: a graph of function nodes, which share one QuickJS. The engine gives each node five
// seconds, so the first one only starts the work, and each later one does a share of it. See front_end.py.
import { type Fields, graphOf } from '../graph/model.ts';
import { placeholdersIn, templatesIn } from '../guards/custom-node.ts';
import { type GuardSettings, guarding } from '../guards/guard-decision.ts';
import { separateSchemaIds } from '../guards/schema-ids.ts';

declare const kit: { start(request: string): (share: number) => { answers?: string } };

interface Request {
  settings: GuardSettings;
  decisions: { text: string; hash: string }[];
}

function* answer({ settings, decisions }: Request): Generator<number, object[]> {
  const answers = [];
  for (const { text, hash } of decisions) {
    const document: Fields = JSON.parse(text);
    const guarded = yield* guarding(document, settings);
    const graph = 'edits' in guarded ? graphOf(document) : undefined;
    if ('edits' in guarded && graph && !settings.traits.isLine2) guarded.edits.push(...separateSchemaIds(graph, hash));
    const configs = graph?.nodes.filter(({ type }) => type === 'customNode').map(({ content }) => content.config);
    answers.push({
      ...guarded,
      templates: templatesIn(configs),
      placeholders: placeholdersIn(configs, settings.traits),
    });
  }
  return answers;
}

kit.start = (request) => {
  const work = answer(JSON.parse(request));
  let answers: string | undefined;
  return (share) => {
    for (let done = 0; answers === undefined && done < share; ) {
      const step = work.next();
      if (step.done) answers = JSON.stringify(step.value);
      else done += step.value;
    }
    return answers === undefined ? {} : { answers };
  };
};
