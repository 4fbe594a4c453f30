/** Words of business rules that are one slip away from another such word. */
const WORDS = new Set(
  `country county contact contract trial trail form from casual causal marital martial diary dairy lien line tier tire
  sale scale cost coast pace place paid plaid rage range bond bound fund found fight flight
  cash crash tack track stock sock step steep planet plant`.split(/\s+/),
);

const wordsOf = (name: string): string[] => name.split(/_|(?<=\p{Ll})(?=\p{Lu})/u).map((word) => word.toLowerCase());

function differInRealWords(name: string, other: string): boolean {
  const [a, b] = [wordsOf(name), wordsOf(other)];
  const odd = [...a.filter((word) => !b.includes(word)), ...b.filter((word) => !a.includes(word))];
  return odd.length === 2 && odd.every((word) => WORDS.has(word));
}

/**
 * Another case, two letters swapped, or one letter dropped or added inside a word. Names that differ in other small
 * ways, as `rate` and `date`, `item` and `items` or `line1` and `line2` do, are usually two names.
 */
export function isSlipFor(name: string, other: string): boolean {
  const [a, b] = [name, other].map((text) => text.toLowerCase().replaceAll('_', '')) as [string, string];
  if (name === other || a.length < 3) return false;
  if (a === b) return true;
  if (differInRealWords(name, other)) return false;
  const [short, long] = a.length <= b.length ? [a, b] : [b, a];
  const at = [...long].findIndex((letter, index) => letter !== short[index]);
  if (long.length < 4 || at < 1 || !/^\p{L}$/u.test(long[at] ?? '')) return false;
  if (long.length === short.length + 1)
    return short.length > 3 && at < short.length && long.slice(at + 1) === short.slice(at);
  if (long.length !== short.length) return false;
  const isSwap = long[at] === short[at + 1] && long[at + 1] === short[at] && long.slice(at + 2) === short.slice(at + 2);
  const isLowerInBoth = [name, other].every((text) => text[at] === text[at]?.toLowerCase());
  return (
    isSwap ||
    (long.length >= 8 &&
      at < long.length - 1 &&
      isLowerInBoth &&
      /^\p{L}$/u.test(short[at] ?? '') &&
      long.slice(at + 1) === short.slice(at + 1))
  );
}
