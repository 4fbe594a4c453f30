import { MARKER_KEY } from '../release/layout.ts';

export interface ObjectNames {
  nameOf(key: string): string;
  /** The keys of listed names, less the `folder/` placeholders that consoles and Hadoop leave. */
  keysOf(names: string[]): string[];
}

/** Maps a store's keys to the names of objects under `path` in a bucket, and back. */
export function objectNames(path: string): ObjectNames {
  const root = path ? `${path}/` : '';
  return {
    nameOf: (key) => root + key,
    keysOf: (names) => names.filter((name) => !name.endsWith('/')).map((name) => name.slice(root.length)),
  };
}

/** What an object is served with. A CDN that cached a ref would hide a release, or a rollback, from its readers. */
export function objectHeaders(key: string): { contentType: string; cacheControl?: string } {
  const kind = /\.(json|zip)$/.exec(key)?.[1] ?? 'octet-stream';
  const mustBeFresh = key === MARKER_KEY || key.startsWith('refs/');
  return { contentType: `application/${kind}`, ...(mustBeFresh && { cacheControl: 'no-store' }) };
}
