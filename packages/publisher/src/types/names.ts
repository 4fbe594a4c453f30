import type { Contract } from '@rulecast/language/contract';

export interface Typed {
  key: string;
  contract: Contract;
}

/** A string that TypeScript and Python both read as it is, in plain ASCII. */
export const literal = (text: string): string =>
  JSON.stringify(text).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** Gives out type names in PascalCase, each once. */
export function namer(...taken: string[]): (words: string) => string {
  const used = new Set(taken);
  return (words) => {
    const joined = words
      .split(/[^A-Za-z0-9]+/)
      .map((word) => word.charAt(0).toUpperCase() + word.slice(1))
      .join('');
    const base = /^[A-Z]/.test(joined) ? joined : `Decision${joined}`;
    let name = base;
    for (let number = 2; used.has(name); number++) name = `${base}${number}`;
    used.add(name);
    return name;
  };
}

export const bareKey = (key: string): string => key.replace(/\.json$/, '');

/** A key as it is, and without `.json` unless that is another decision's. */
export const spellingsOf = (key: string, all: readonly Typed[]): string[] =>
  all.some((other) => other.key === bareKey(key)) ? [key] : [bareKey(key), key];

export const NOTICE = 'Written by `rulecast types`, which replaces it. Do not edit it.';
