import { RulecastError } from '@rulecast/core';
import { needsDeclaring } from '../feel/parse.ts';
import { quoted, refuse } from '../refusal.ts';
import { attribute, childOf, childrenOf, descendantsOf, type Element } from './xml.ts';

const PART_KINDS = ['decision', 'inputData', 'businessKnowledgeModel', 'decisionService'] as const;

/** A box of the requirements diagram. */
export interface Part {
  kind: (typeof PART_KINDS)[number];
  name: string;
  element: Element;
  model: Model;
}

export interface Import {
  /** Empty if what it imports takes no prefix. */
  name: string;
  namespace: string;
  location: string | undefined;
  /** Unset until it is found. */
  model?: Model | undefined;
}

/** One DMN file. */
export interface Model {
  /** Its path from the source. */
  file: string;
  root: Element;
  namespace: string;
  imports: Import[];
  parts: Part[];
  byId: ReadonlyMap<string, Part>;
  types: ReadonlyMap<string, Element>;
  /** The names of fields, here and in its imports, that the parser has to be told of. */
  fieldNames: string[];
}

export function modelOf(root: Element, file: string): Model {
  if (root.name !== 'definitions' || !/omg\.org\/spec\/DMN\//.test(root.namespace)) {
    const message = `${file} is not a DMN model: its root is <${root.name}> in the namespace ${quoted(root.namespace)}. Export it as DMN 1.1 or later.`;
    throw new RulecastError('INVALID_DECISION', message);
  }
  const byId = new Map<string, Part>();
  const fields = descendantsOf(root).filter(({ name }) =>
    ['itemComponent', 'variable', 'output', 'column'].includes(name),
  );
  const names = fields.flatMap((element) => attribute(element, 'name') ?? []);
  const model: Model = {
    file,
    root,
    namespace: attribute(root, 'namespace') ?? '',
    imports: childrenOf(root, 'import')
      .filter((element) => !/pmml|xmlschema/i.test(attribute(element, 'importType') ?? ''))
      .map((element) => ({
        name: attribute(element, 'name') ?? '',
        namespace: attribute(element, 'namespace') ?? '',
        location: attribute(element, 'locationURI'),
      })),
    parts: [],
    byId,
    types: new Map(childrenOf(root, 'itemDefinition').map((element) => [attribute(element, 'name') ?? '', element])),
    fieldNames: [...new Set(names)].filter((name) => needsDeclaring(name) && !name.includes('.')),
  };
  for (const element of root.children) {
    const kind = PART_KINDS.find((known) => known === element.name);
    if (!kind || element.namespace !== root.namespace) continue;
    const id = attribute(element, 'id');
    const part = {
      kind,
      element,
      model,
      name: attribute(element, 'name') ?? attribute(childOf(element, 'variable'), 'name') ?? id ?? kind,
    };
    model.parts.push(part);
    if (id === undefined) continue;
    if (byId.has(id))
      throw new RulecastError('INVALID_DECISION', `${file} has two elements with the id ${quoted(id)}. Change one.`);
    byId.set(id, part);
  }
  return model;
}

export function importedModel({ model, name, namespace, location }: Import): Model {
  return (
    model ??
    refuse(`the import ${quoted(name || location || namespace)} was not found. Import a folder that holds both files`)
  );
}

/** What an element's `href` points at, and the prefix that its name takes in this model. */
export function follow(reference: Element, model: Model): { part: Part; prefix: string } {
  const href = attribute(reference, 'href') ?? '';
  const [namespace, id] = [href.slice(0, Math.max(href.lastIndexOf('#'), 0)), href.slice(href.lastIndexOf('#') + 1)];
  const isOwn = namespace === '' || (namespace === model.namespace && model.byId.has(id));
  const through = isOwn
    ? undefined
    : model.imports.find((each) => each.namespace === namespace || each.location === namespace);
  const part = (isOwn ? model : through && importedModel(through))?.byId.get(id);
  if (!part) refuse(`it requires ${quoted(href)}, which the model lacks. Draw the requirement again`);
  return { part, prefix: through?.name ? `${through.name}.` : '' };
}

export function requirementsOf({ element, model }: Part): { part: Part; prefix: string }[] {
  const links = [...childrenOf(element, 'informationRequirement'), ...childrenOf(element, 'knowledgeRequirement')];
  const references = links.flatMap(({ children }) => children.filter(({ name }) => name.startsWith('required')));
  return references.map((reference) => follow(reference, model));
}

export const partsListed = ({ element, model }: Part, role: string): Part[] =>
  childrenOf(element, role).map((reference) => follow(reference, model).part);
