import fc from 'fast-check';
import { expect, it } from 'vitest';
import { selectedJson, selectionOf } from '../src/selection.ts';

const name = fc.constantFrom('a', 'b', 'length', '0', 'constructor', '__proto__', 'say "é"');
const { value } = fc.letrec<{ value: unknown }>((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(fc.string(), fc.integer(), fc.boolean()),
    fc.array(tie('value'), { maxLength: 3 }),
    fc.array(fc.tuple(name, tie('value')), { maxLength: 4 }).map(Object.fromEntries),
  ),
}));

type Leaf = { steps: (string | number)[]; leaf: unknown };

function leavesOf(holder: unknown, steps: Leaf['steps'] = []): Leaf[] {
  if (holder === null) return [];
  if (typeof holder !== 'object') return [{ steps, leaf: holder }];
  const entries = Array.isArray(holder)
    ? [...holder.entries()]
    : Object.entries(holder).sort(([a], [b]) => (a < b ? -1 : 1));
  return entries.flatMap(([step, inner]) => leavesOf(inner, [...steps, step]));
}

it('keeps every value under a named path, in its place, and no other', () => {
  const paths = fc.array(fc.array(name, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 4 });
  const property = fc.property(value, paths, (given, named) => {
    const json = selectedJson(
      given,
      selectionOf(
        'input',
        named.map((path) => path.join('.')),
      ),
    );
    const isNamed = ({ steps }: Leaf) => {
      const names = steps.filter((step) => typeof step === 'string');
      return named.some((path) => path.every((step, index) => step === names[index]));
    };
    expect(leavesOf(JSON.parse(json ?? 'null'))).toEqual(leavesOf(given).filter(isNamed));
  });
  fc.assert(property, { seed: 14, numRuns: 3000 });
});

it.each(['', 'a.', '.a', 'a..b', 'a[0]', 'a[*].b', 'a.*', 'a, b', ' a', 5, null])('refuses the path %j', (path) => {
  expect(() => selectionOf('input', [path])).toThrow('is no path');
});
