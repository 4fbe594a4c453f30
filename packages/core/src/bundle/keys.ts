import { RulecastError } from '../errors.ts';

/** Turns a file's relative path into a key: NFC, with `/`. Refuses a path that leaves the root. */
export function toKey(path: string): string {
  const slashed = path.replaceAll('\\', '/');
  const parts = slashed.split('/').filter((part) => part !== '' && part !== '.');
  if (/^(\/|[a-z]:\/)/i.test(slashed) || parts.includes('..')) {
    throw new RulecastError(
      'INVALID_PATH',
      `The path ${JSON.stringify(path)} leaves the root. Make the zip from inside the rules folder.`,
    );
  }
  return parts.join('/').normalize('NFC');
}

/** What a look-up compares. A bundle never holds two keys with one folded form, so a look-up is never a guess. */
export function foldKey(key: string): string {
  return key
    .replaceAll('\\', '/')
    .replace(/^(\.?\/)+/, '')
    .toLowerCase()
    .normalize('NFC')
    .replace(/(\.json)+$/, '');
}
