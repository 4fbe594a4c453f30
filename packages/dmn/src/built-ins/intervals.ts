import { parseExpression } from '../feel/parse.ts';
import { withNames } from '../feel/scope.ts';
import { translate } from '../feel/translate.ts';
import type { Library } from './form.ts';

/** The standard's own definitions, by whether `a` and `b` are points or ranges. */
const RELATIONS: [name: string, converse: string, forms: Partial<Record<'pp' | 'pr' | 'rp' | 'rr', string>>][] = [
  [
    'before',
    'after',
    {
      pp: 'a < b',
      pr: 'a < b.start or (a = b.start and not(b.start included))',
      rp: 'a.end < b or (a.end = b and not(a.end included))',
      rr: 'a.end < b.start or (a.end = b.start and not(a.end included and b.start included))',
    },
  ],
  ['meets', 'met by', { rr: 'a.end included and b.start included and a.end = b.start' }],
  [
    'overlaps',
    '',
    {
      rr: `(a.end > b.start or (a.end = b.start and a.end included and b.start included))
        and (a.start < b.end or (a.start = b.end and a.start included and b.end included))`,
    },
  ],
  [
    'overlaps before',
    'overlaps after',
    {
      rr: `(a.start < b.start or (a.start = b.start and a.start included and not(b.start included)))
        and (a.end > b.start or (a.end = b.start and a.end included and b.start included))
        and (a.end < b.end or (a.end = b.end and (not(a.end included) or b.end included)))`,
    },
  ],
  [
    'finishes',
    'finished by',
    {
      pr: 'b.end included and b.end = a',
      rr: `a.end included = b.end included and a.end = b.end
        and (a.start > b.start or (a.start = b.start and (not(a.start included) or b.start included)))`,
    },
  ],
  [
    'during',
    'includes',
    {
      pr: '(b.start < a and b.end > a) or (b.start = a and b.start included) or (b.end = a and b.end included)',
      rr: `(b.start < a.start or (b.start = a.start and (b.start included or not(a.start included))))
        and (b.end > a.end or (b.end = a.end and (b.end included or not(a.end included))))`,
    },
  ],
  [
    'starts',
    'started by',
    {
      pr: 'b.start = a and b.start included',
      rr: `a.start = b.start and a.start included = b.start included
        and (a.end < b.end or (a.end = b.end and (not(a.end included) or b.end included)))`,
    },
  ],
  [
    'coincides',
    '',
    {
      pp: 'a = b',
      rr: 'a.start = b.start and a.start included = b.start included and a.end = b.end and a.end included = b.end included',
    },
  ],
];

const POINT = 'number|string|date|time|dateTime|dayTime|yearMonth';

function signature(name: string, shape: string): string {
  const parameter = (letter: string, index: number): string =>
    `${letter === 'p' ? 'point' : 'range'}${shape[0] === shape[1] ? index + 1 : ''}: ${letter === 'p' ? POINT : 'range'}`;
  return `${name}(${[...shape].map(parameter).join(', ')})`;
}

export function intervals(): Library {
  const library: Library = {};
  for (const [name, converse, forms] of RELATIONS) {
    for (const [shape, text] of Object.entries(forms)) {
      const body: Library[string] = ({ scope }, a, b) => {
        const tree = parseExpression(text.replace(/\s+/g, ' '), { variables: [], fields: [], dialect: 'standard' });
        return translate(tree, withNames({ ...scope, find: () => undefined }, Object.entries({ a, b })));
      };
      library[signature(name, shape)] = body;
      if (converse)
        library[signature(converse, `${shape[1]}${shape[0]}`)] = (call, a, b, ...rest) => body(call, b, a, ...rest);
    }
  }
  return library;
}
