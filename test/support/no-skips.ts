import type { Reporter, TestModule } from 'vitest/node';

/** Outside CI a missing toolchain skips its suite. In CI that would hide it, so there a skip fails the run. */
export class NoSkipsInCi implements Reporter {
  onTestRunEnd(modules: ReadonlyArray<TestModule>): void {
    const skipped = modules.flatMap((module) => [...module.children.allTests('skipped')]);
    if (!process.env.CI || skipped.length === 0) return;
    console.error(`In CI a skipped test is a failure:\n${skipped.map((test) => `  ${test.fullName}`).join('\n')}`);
    process.exitCode = 1;
  }
}
