import { foldKey } from '@rulecast/core';
import { firstFree } from '../zen/names.ts';

/** An author's name as one part of a path that every system takes, and that a bundle does not leave out. */
export function fileNameFor(name: string): string {
  const plain = name
    .normalize('NFC')
    .replace(/\s+/g, ' ')
    .replace(/[/\\:*?"<>|\p{C}]/gu, '_');
  const short = [...plain].slice(0, 60).join('');
  return short
    .replace(/^[. ]|[. ]$/g, '_')
    .replace(/\.(test|json)$/i, '_$1')
    .replace(/^(con|prn|aux|nul|com\d|lpt\d|node_modules|__MACOSX)(?=\.|$)/i, '$1_');
}

/** Gives each path a key that no look-up could confuse with an earlier one. */
export function keyMaker(): (path: string) => string {
  const taken = new Set<string>();
  return (path) => {
    const free = firstFree(path, (candidate) => taken.has(foldKey(candidate)), '-');
    taken.add(foldKey(free));
    return `${free}.json`;
  };
}
