import type { Span } from '../expression/tree.ts';

/** A change to a stretch of source. It goes round the stretch, or takes its place. */
export type Splice = Span & ({ before: string; after: string } | { instead: string });

/** Splices may nest, and everything that they leave alone keeps its spelling. */
export function applySplices(source: string, splices: readonly Splice[]): string {
  // At one position, inner splices close first, then outer ones open, and last comes what replaces the text there.
  const steps = splices.flatMap((splice, index) => {
    const { start, end } = splice;
    if ('instead' in splice) return [{ at: start, resume: end, phase: 2, rank: 0, index, text: splice.instead }];
    return [
      { at: start, resume: start, phase: 1, rank: -end, index, text: splice.before },
      { at: end, resume: end, phase: 0, rank: -start, index: -index, text: splice.after },
    ];
  });
  steps.sort((a, b) => a.at - b.at || a.phase - b.phase || a.rank - b.rank || a.index - b.index);
  let [written, copied] = ['', 0];
  for (const { at, resume, text } of steps) {
    written += source.slice(copied, at) + text;
    copied = resume;
  }
  return written + source.slice(copied);
}
