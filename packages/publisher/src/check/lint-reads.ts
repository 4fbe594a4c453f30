import { type Fields, isFields, listOf } from '@rulecast/language';
import { type Inferred, isNeverSet, type Read, slotOf } from '@rulecast/language/contract';
import { isSlipFor } from './near-names.ts';
import { type Problem, problem } from './problem.ts';

/** What following a decision's data reveals: names that hold nothing, or that look like slips. */
export function lintReads(key: string, document: Fields, { reads }: Inferred): Problem[] {
  const warn = ({ site: { node, code } }: Read, text: string): Problem => {
    const { row, column } = code;
    return problem(
      'warning',
      key,
      { node: node.name, ...(row !== undefined && { row }), ...(column !== undefined && { column }) },
      text,
    );
  };
  const once = new Map<string, Read>();
  for (const read of reads.filter(isNeverSet)) {
    const id = `${read.site.node.id} ${read.written}`;
    if (!once.has(id)) once.set(id, read);
  }
  const unset = [...once.values()].map((read) => {
    const meant = read.beside.find((name) => isSlipFor(read.name, name));
    const fix = meant
      ? `Did you mean "${meant}"?`
      : 'Set it in an earlier node, or turn on pass-through in the nodes between.';
    return warn(read, `no earlier node provides "${read.written}", so it is always null here. ${fix}`);
  });
  const slips = findSlips(reads, document).map(([read, meant]) =>
    warn(
      read,
      `"${read.name}" is read from the input only here, and nearly matches "${meant}". If it is a typo, it is always null. Correct it, or declare it in the input's schema.`,
    ),
  );
  return [...unset, ...slips];
}

function findSlips(reads: readonly Read[], document: Fields): [Read, string][] {
  const byInput = new Map<ReturnType<typeof slotOf>, Read[]>();
  for (const read of reads)
    byInput
      .set(slotOf(read), byInput.get(slotOf(read)) ?? [])
      .get(slotOf(read))
      ?.push(read);
  const tested = new Set<string>();
  const inputs: unknown[] = listOf(document.tests).map(({ input }) => input);
  for (const input of inputs) {
    if (isFields(input)) for (const name in input) tested.add(name);
    if (typeof input === 'object' && input) for (const inner of Object.values(input)) inputs.push(inner);
  }
  const found: [Read, string][] = [];
  for (const [slot, [read, again]] of byInput) {
    if (!slot || !read || again || slot.declared || tested.has(read.name)) continue;
    // Of two that are each read once, only the later is doubted.
    const isSurer = (other: typeof slot): boolean => {
      const [first, second] = byInput.get(other) ?? [];
      return Boolean(
        other.declared ||
          second ||
          tested.has(other.name ?? '') ||
          (first && reads.indexOf(first) < reads.indexOf(read)),
      );
    };
    // As in `zipCode ?? zip_code`.
    const isAlias = (other: typeof slot): boolean =>
      slot.mayBeAbsent &&
      other.mayBeAbsent &&
      byInput.get(other)?.some(({ site }) => site.code === read.site.code) === true;
    const siblings = [...(slot.parent?.children.values() ?? [])].filter(
      (other) => isSlipFor(read.name, other.name ?? '') && isSurer(other) && !isAlias(other),
    );
    const declared = slot.parent?.declared?.fields?.map(({ name }) => name) ?? [];
    const meant = siblings[0]?.name ?? [...read.beside, ...declared].find((name) => isSlipFor(read.name, name));
    if (meant) found.push([read, meant]);
  }
  return found;
}
