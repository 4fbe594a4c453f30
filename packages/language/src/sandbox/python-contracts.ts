// What Python loads for strict, and to explain a failure.
import { inferring } from '../contract/contract.ts';
import { applyEdits, type Edit } from '../graph/edit.ts';
import { makingStrict } from '../strict/strict-graph.ts';
import { findings, type Request, serve } from './python.ts';

/** With `spellings`, it asks for the contract of the first decision. Otherwise, for the strict form of each. */
serve(function* ({ settings, decisions, spellings }: Request & { spellings?: [spelling: string, key: string][] }) {
  if (spellings) {
    const known = new Map(decisions.map(({ key, text }) => [key, { key, document: JSON.parse(text) }]));
    const keys = new Map(spellings);
    const find = (spelling: string) => known.get(keys.get(spelling) ?? spelling);
    return (yield* inferring(decisions[0]?.key ?? '', find, settings.traits)).contract;
  }
  const all = [];
  for (const { text, hash } of decisions) {
    const document = JSON.parse(text);
    const strict = yield* makingStrict(document, settings.traits);
    applyEdits(document, strict);
    const found = yield* findings(document, hash, settings);
    all.push({ ...found, edits: [...strict, ...((found.edits as Edit[] | undefined) ?? [])] });
  }
  return all;
});
