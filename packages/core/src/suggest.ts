import { distance } from 'fastest-levenshtein';

const bare = (name: string): string => name.toLowerCase().replace(/\.json$/, '');
const leaf = (name: string): string => name.slice(name.lastIndexOf('/') + 1);

/** A sentence that names the candidates nearest to a mistyped name, or some of them if none is near. */
export function suggest(wanted: string, candidates: Iterable<string>): string {
  const target = bare(wanted).slice(0, 256);
  const ranked = [...candidates]
    .map((name) => ({
      name,
      score: Math.min(distance(target, bare(name)), distance(leaf(target), leaf(bare(name))) + 0.5),
    }))
    .sort((a, b) => a.score - b.score);
  const quoted = (list: typeof ranked): string[] => list.map(({ name }) => `"${name}"`);
  const near = ranked.filter(({ score }) => score <= Math.max(2.5, leaf(target).length / 3));
  if (near.length > 0) return `Did you mean ${quoted(near.slice(0, 3)).join(' or ')}?`;
  if (ranked.length === 0) return 'There are none yet.';
  const more = ranked.length > 5 ? ` and ${ranked.length - 5} more` : '';
  return `It has ${quoted(ranked.slice(0, 5)).join(', ')}${more}.`;
}

/** The candidate that `name` is most likely a slip for, if any is near enough. Case does not count. */
export function nearestName(name: string, candidates: readonly string[]): string | undefined {
  const gaps = candidates.map((candidate) => distance(name.toLowerCase(), candidate.toLowerCase().slice(0, 256)));
  const least = gaps.reduce((a, b) => Math.min(a, b), Number.POSITIVE_INFINITY);
  return least <= Math.min(Math.floor((name.length - 1) / 2), 2) ? candidates[gaps.indexOf(least)] : undefined;
}
