import { computes } from './decisions.ts';

export const ODD_NAMES: string[] = [
  'class',
  'two words',
  'a"b',
  "it's",
  'back\\slash',
  'tick`',
  '*/ x',
  '"""',
  'line\nbreak',
  'é\u2028',
  '1st',
];

/** Decisions whose keys and fields would be code, or would clash, if they were not kept as text. */
export const ODD_RULES = {
  'odd "key".json': computes(Object.fromEntries(ODD_NAMES.map((name) => [name, 'n * 2']))),
  'a-b.json': computes({ y: '1' }),
  'a_b.json': computes({ y: '"text"' }),
  '9.json': computes({ list: 'map(items, {price: #.price * 2})' }),
};
