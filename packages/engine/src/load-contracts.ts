export type Contracts = typeof import('./contracts.ts');

let loaded: Contracts | undefined;

/** A worker that is not strict, and whose calls don't fail, never loads the inference. */
export async function loadContracts(): Promise<Contracts> {
  loaded ??= await import('./contracts.ts');
  return loaded;
}

/** For code that runs only after `loadContracts` has resolved. */
export const contracts = (): Contracts => loaded as Contracts;
