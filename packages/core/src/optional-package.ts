import { codeOf, messageOf, RulecastError } from './errors.ts';

/** Runs a lazy import of an optional peer, and turns its absence into the command that installs it. */
export async function importOptional<T>(name: string, purpose: string, load: () => Promise<T>): Promise<T> {
  try {
    return await load();
  } catch (cause) {
    const absent = codeOf(cause) === 'ERR_MODULE_NOT_FOUND' || codeOf(cause) === 'MODULE_NOT_FOUND';
    const state = absent ? 'is not installed' : `failed to load (${messageOf(cause)})`;
    throw new RulecastError(
      'MISSING_DEPENDENCY',
      `${purpose} needs ${name}, which ${state}. Run: npm install ${name}`,
      {
        cause,
      },
    );
  }
}
