import { attempt, type Run, type Scope } from '../feel/scope.ts';
import type { Dialect } from '../model/dialect.ts';
import { type Model, type Part, partsListed } from '../model/model.ts';
import { refuse } from '../refusal.ts';
import { failure, type Value } from '../value/value.ts';
import { evaluation, placeOf, serviceInputs, serviceResult } from './decisions.ts';
import { newFlow } from './flow.ts';
import { inputsOf } from './inputs.ts';
import { toJson } from './json.ts';

export interface Settings {
  dialect: Dialect;
  timeZone: string | undefined;
}

export interface Translation {
  /** The graph that evaluates every decision that was not refused. Unset if that is a lone decision's own. */
  whole: object | undefined;
  /** Decisions and services, in the order of the file. */
  graphs: { name: string; kind: Part['kind']; graph: object }[];
  refused: { name: string; reason: string }[];
}

/** Each graph holds all that it needs. A call to another file would tie it to one place in the rules folder. */
export function translateModel(model: Model, settings: Settings): Translation {
  const translation: Translation = { whole: undefined, graphs: [], refused: [] };
  const accepted: Part[] = [];
  const names = new Set<string>();
  for (const part of model.parts) {
    if (part.kind !== 'decision' && part.kind !== 'decisionService') continue;
    const { name, kind } = part;
    const { graph, faults } = graphOf([part], model, settings);
    if (kind === 'decision' && names.has(name))
      faults.push({ place: [placeOf(part)], reason: 'another decision has its name. Rename one' });
    if (kind === 'decision') names.add(name);
    if (graph && faults.length === 0) {
      translation.graphs.push({ name, kind, graph });
      if (kind === 'decision') accepted.push(part);
    } else translation.refused.push({ name, reason: reasonFor(part, faults) });
  }
  if (accepted.length === 1) return translation;
  // An empty result would read as a null for each decision.
  if (accepted.length === 0 && names.size > 0) {
    return {
      ...translation,
      whole: newFlow().finish('Result', [['refused', failure('every decision of this model was refused')]]),
    };
  }
  const { graph, faults } = graphOf(accepted, model, settings);
  if (faults.length)
    translation.refused.push({ name: model.file, reason: faults.map((fault) => describe(model, fault)).join('\n') });
  return { ...translation, whole: graph };
}

const describe = ({ file }: Model, { place, reason }: Run['faults'][number]): string =>
  `${[file, ...place].join(', ')}: ${reason}.`;

/** One line for each fault of its own. Those of a decision that it requires are listed there. */
function reasonFor(part: Part, faults: Run['faults']): string {
  const own = placeOf(part);
  const siblings = new Set(part.model.parts.map(placeOf));
  const lines = faults.map(({ place, reason }) => {
    const [first = own] = place;
    if (first === own) return { place, reason };
    return siblings.has(first)
      ? { place: [own], reason: `it requires the ${first}, which is refused` }
      : { place: [own, ...place], reason };
  });
  return [...new Set(lines.map((fault) => describe(part.model, fault)))].join('\n');
}

function graphOf(
  targets: readonly Part[],
  model: Model,
  { dialect, timeZone }: Settings,
): { graph: object | undefined; faults: Run['faults'] } {
  const flow = newFlow();
  const run: Run = { timeZone, calling: [], calls: 0, faults: [] };
  const base: Scope = { dialect, model, run, block: flow, place: [], names: [], find: () => undefined };
  const inputs = inputsOf(flow, base);
  const [lone] = targets.length === 1 ? targets : [];

  const build = (): object => {
    const service = lone?.kind === 'decisionService' ? lone : undefined;
    const given = new Map((service ? serviceInputs(service) : []).map((part) => [part, () => inputs.drawn(part)]));
    const { evaluate, lastValue } = evaluation(base, inputs, given);
    const outputs = service ? partsListed(service, 'outputDecision') : targets;
    const results = outputs.map((part): [string, Value] => {
      if (part.name === '__proto__') refuse('a result can have no field named "__proto__". Rename it');
      if (outputs.length > 1) return [part.name, toJson(evaluate(part))];
      return [part.name, toJson(service ? serviceResult(service, lastValue(part), base) : lastValue(part))];
    });
    return flow.finish('Result', results);
  };
  const graph = attempt({ ...base, place: lone ? [placeOf(lone)] : [] }, build, undefined);
  return { graph, faults: run.faults };
}
