import type { TestProject } from 'vitest/node';
import { startEmulators } from './emulators.mjs';
import { GoMissing } from './emulators-install.mjs';

declare module 'vitest' {
  interface ProvidedContext {
    emulators: Record<'s3' | 'azure' | 'gcs', string> | null;
  }
}

/** The `globalSetup` of a project whose tests import clouds.ts. */
export async function setup(project: TestProject): Promise<(() => Promise<void>) | undefined> {
  try {
    const { endpoints, stop } = await startEmulators();
    project.provide('emulators', endpoints);
    return stop;
  } catch (error) {
    if (!(error instanceof GoMissing) || process.env.CI) throw error;
    console.warn(`Skipping the tests that need cloud emulators: ${error.message}`);
    project.provide('emulators', null);
    return undefined;
  }
}
