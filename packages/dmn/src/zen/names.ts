const KEYWORDS = new Set(['and', 'or', 'in', 'not', 'true', 'false', 'null', 'as', '__proto__']);

export const isIdentifier = (text: string): boolean => /^[A-Za-z_]\w*$/.test(text) && !KEYWORDS.has(text);

/** The nearest that ZEN allows to an author's name. */
export function identifierFor(name: string): string {
  if (isIdentifier(name)) return name;
  const words = name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .match(/[A-Za-z\d]+/g) ?? ['value'];
  const joined = words.join('_').slice(0, 48);
  return isIdentifier(joined) ? joined : `_${joined}`;
}

/** `name`, or else the first of `name_2`, `name_3` and so on that is free. */
export function firstFree(name: string, isTaken: (name: string) => boolean, separator = '_'): string {
  let free = name;
  for (let count = 2; isTaken(free); count++) free = `${name}${separator}${count}`;
  return free;
}

/** Gives each name that it is asked for only once. */
export function uniqueNames(separator = '_'): (name: string) => string {
  const taken = new Set<string>();
  return (name) => {
    const free = firstFree(name, (candidate) => taken.has(candidate), separator);
    taken.add(free);
    return free;
  };
}
