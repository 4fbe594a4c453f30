import { codeOf, messageOf, RulecastError } from './errors.ts';

/** Runs `work`, which writes to `path`, and names the cause when the file system refuses. */
export async function writing<T>(path: string, work: () => Promise<T>): Promise<T> {
  if (typeof path !== 'string' || path === '') throw new RulecastError('INVALID_ARGUMENT', '"out" must be a path.');
  try {
    return await work();
  } catch (cause) {
    if (cause instanceof RulecastError) throw cause;
    const reason = codeOf(cause) === 'EISDIR' ? 'it is a folder' : messageOf(cause);
    throw new RulecastError('OUTPUT_UNWRITABLE', `Could not write ${path}: ${reason}. Choose another path.`, { cause });
  }
}

export function outputExists(path: string): RulecastError {
  return new RulecastError(
    'OUTPUT_EXISTS',
    `${path} already exists, and is left as it is. Remove it, or choose another path.`,
  );
}
