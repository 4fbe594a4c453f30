import { codeOf, messageOf, RulecastError } from '../errors.ts';

/** A file of a folder or zip, not read yet. */
export interface SourceFile {
  /** Its path from the root, as a key. */
  key: string;
  size: number;
  /** The whole file, or at least its first `atLeast` bytes. */
  read(atLeast?: number): Promise<Buffer>;
}

/** Dot files and folders hold credentials (`.config/project.json`) and ConfigMap internals: they are never opened. */
export function isHiddenName(name: string): boolean {
  return name.startsWith('.') || name === '__MACOSX' || name === 'node_modules';
}

export function unreadable(path: string, cause: unknown): RulecastError {
  if (cause instanceof RulecastError) return cause;
  if (codeOf(cause) === 'ENOENT' || codeOf(cause) === 'ENOTDIR') {
    const message = `${path} does not exist, or is a link to nothing. Check the path.`;
    return new RulecastError('SOURCE_NOT_FOUND', message, { cause });
  }
  const message = `Could not read ${path} (${messageOf(cause)}). Check its kind and its permissions.`;
  return new RulecastError('SOURCE_UNREADABLE', message, { cause });
}
