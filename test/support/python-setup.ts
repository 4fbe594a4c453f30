import type { TestProject } from 'vitest/node';
import { assertJava, installLine, LINES, ToolMissing } from './python-install.mjs';

declare module 'vitest' {
  interface ProvidedContext {
    hasSpark: boolean;
  }
}

/** The `globalSetup` of a project whose tests import python.ts. */
export async function setup(project: TestProject): Promise<void> {
  try {
    assertJava();
    await Promise.all(LINES.map(({ id }) => installLine(id)));
    project.provide('hasSpark', true);
  } catch (error) {
    if (!(error instanceof ToolMissing) || process.env.CI) throw error;
    console.warn(`Skipping the Spark and Python tests: ${error.message}`);
    project.provide('hasSpark', false);
  }
}
