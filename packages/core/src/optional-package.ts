import { codeOf, messageOf, RulecastError } from './errors.ts';

/**
 * A rejection handler that turns an optional peer's absence into the command that installs it. Write it as
 * `import(name).catch(…)`: that is the form in which esbuild lets a package be missing from a user's bundle.
 */
export function missingPackage(name: string, purpose: string): (cause: unknown) => never {
  return (cause) => {
    const absent = codeOf(cause) === 'ERR_MODULE_NOT_FOUND' || codeOf(cause) === 'MODULE_NOT_FOUND';
    const state = absent ? 'is not installed' : `failed to load (${messageOf(cause)})`;
    throw new RulecastError(
      'MISSING_DEPENDENCY',
      `${purpose} needs ${name}, which ${state}. Run: npm install ${name}`,
      { cause },
    );
  };
}
