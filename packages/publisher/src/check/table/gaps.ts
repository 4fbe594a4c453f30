import { brief, type Report } from '../problem.ts';
import { BoxTree } from './box-tree.ts';
import { readsAsCount } from './counts.ts';
import type { Domain } from './domain.ts';
import { findGaps, type Gap } from './find-gaps.ts';
import { placesOf } from './literals.ts';
import type { Dimension, Space } from './space.ts';
import type { Table } from './table.ts';
import { pathsIn, type Upstream } from './upstream.ts';

const MOST_WARNINGS = 5;

/** Gaps between the ranges of a first-hit table that has no catch-all. */
export function lintGaps({ name: node }: Table, space: Space, upstream: Upstream, report: Report): void {
  const { dimensions } = space;
  if (dimensions.every(({ axis }) => axis.bounds.length === 0) || areEntangled(dimensions)) return;
  const domains = dimensions.map((dimension) => domainOf(dimension, upstream));
  const search = { space, domains, tree: new BoxTree(space.boxes) };
  for (const [along, { subject, column }] of dimensions.entries()) {
    if (!subject || upstream.isSwitchedOn(subject.tree)) continue;
    const gaps = findGaps(search, along);
    const domain = domains[along] ?? {};
    const isFine = (gap: Gap): boolean => !domain.values && !domain.step && isOneStepWide(gap);
    const say = (shown: Gap[], most: number): void => {
      for (const [index, gap] of shown.slice(0, most).entries()) {
        const more = index === most - 1 ? shown.length - most : 0;
        const others = more > 0 ? ` The column has ${more} more like it.` : '';
        const text = describe(gap, isFine(gap), dimensions, along) + others;
        report('warning', { node, row: gap.above + 1, column: column.label }, text);
      }
    };
    const wide = gaps.filter((gap) => !isFine(gap));
    say(wide, MOST_WARNINGS);
    // These come from one habit of the author's, so one warning is enough.
    say(gaps.filter(isFine), 1);
  }
}

/** With `name` and `len(name)` as columns, values that are picked for each might be those of no input. */
function areEntangled(dimensions: readonly Dimension[]): boolean {
  const read = dimensions.map(({ subject }) => (subject ? pathsIn(subject.tree).map((path) => `${path}.`) : []));
  return read.some((paths, at) =>
    read.some((others, other) => other !== at && paths.some((path) => others.some((each) => each.startsWith(path)))),
  );
}

/** Where nothing declares it, a field that is named like a count, and is tested only on whole numbers, is one. */
function domainOf({ subject, axis }: Dimension, upstream: Upstream): Domain {
  if (!subject) return {};
  const domain = upstream.domainOf(subject.tree);
  const names = pathsIn(subject.tree).map((path) => path.slice(path.lastIndexOf('.') + 1));
  const isCount = axis.finestPlaces === 0 && names.every(readsAsCount);
  return isCount && !domain.values && !domain.hasFractions ? { step: 1, ...domain } : domain;
}

/** As between `<= 17` and `>= 18`, or `<= 9.99` and `>= 10`. */
const isOneStepWide = ({ low, high, example }: Gap): boolean =>
  placesOf(example) > Math.max(placesOf(low.value), placesOf(high.value));

function describe(gap: Gap, isFine: boolean, dimensions: readonly Dimension[], along: number): string {
  const { low, high, below, example, context } = gap;
  const input = dimensions.flatMap(({ subject }, at) =>
    subject ? [`${subject.source} = ${brief(at === along ? example : context[at]?.value)}`] : [],
  );
  const source = dimensions[along]?.subject?.source;
  const range = `${low.isIn ? '[' : '('}${low.value}..${high.value}${high.isIn ? ']' : ')'}`;
  const where = low.value === high.value ? `at ${low.value}` : range;
  const fact = `there is a gap ${where} between row ${below + 1} and this row, so no row matches ${input.join(', ')}.`;
  if (!isFine) return `${fact} Widen a range, add a row for it, or end the table with a catch-all row.`;
  const places = placesOf(example) - 1;
  const [finer, declare] =
    places === 0
      ? ['a fraction', 'declare it an integer']
      : [`more than ${places} decimal place${places === 1 ? '' : 's'}`, 'give it a multipleOf'];
  return `${fact} That matters only if ${source} can have ${finer}. Make the ranges meet, as "< ${high.value}" and ">= ${high.value}" do, or ${declare} in the input's schema.`;
}
