import { ERROR, NOTHING, type Value } from '../value/value.ts';
import type { Element } from './xml.ts';

export type DialectName = 'drools' | 'camunda' | 'standard';

/** Whose answer to give where the engines differ. docs/guides/dmn.md lists the points. */
export interface Dialect {
  name: DialectName;
  isDrools: boolean;
  isCamunda: boolean;
  /** Camunda 7 and 8 share their FEEL, but not how a table is typed or how decisions see each other. */
  isCamunda7: boolean;
  /** What an error in FEEL gives. */
  invalid: Value;
}

export function dialectOf(definitions: Element, name: DialectName = detect(definitions)): Dialect {
  const isCamunda8 =
    definitions.attributes.get('executionPlatform') === 'Camunda Cloud' || mentions(definitions, /zeebe/);
  return {
    name,
    isDrools: name === 'drools',
    isCamunda: name === 'camunda',
    isCamunda7: name === 'camunda' && !isCamunda8,
    invalid: name === 'drools' ? ERROR : NOTHING,
  };
}

function detect(definitions: Element): DialectName {
  if (mentions(definitions, /camunda|operaton\.org|cibseven\.org/i)) return 'camunda';
  // What Signavio and Trisotech export is made to run on Drools.
  return mentions(definitions, /drools\.org|kiegroup|kie\.(apache\.)?org|signavio\.com|trisotech\.com/)
    ? 'drools'
    : 'standard';
}

function mentions({ attributes, namespaces }: Element, vendor: RegExp): boolean {
  const marks = ['namespace', 'exporter', 'executionPlatform'].map((name) => attributes.get(name) ?? '');
  return [...marks, ...namespaces.values()].some((mark) => vendor.test(mark));
}
