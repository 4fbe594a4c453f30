import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { ENGINE_2_VERSION, engine2Env } from './support/engine-line.mjs';
import { NoSkipsInCi } from './support/no-skips.ts';

const root = fileURLToPath(new URL('..', import.meta.url));

// A test's suffix says what it needs: `.cloud` the emulators, `.spark` Python and Java too, `.engine` both engine lines.
const tests = (suffix: string) => [`packages/*/test/**/*${suffix}.test.ts`, `test/**/*${suffix}.test.ts`];

/** They need only Node too, but start many processes or run thousands of cases, so `npm run test:node` leaves them out. */
const SLOW = [
  'packages/cli/test/command.test.ts',
  'packages/cli/test/rollout-command.test.ts',
  'packages/dmn/test/tck.engine.test.ts',
  'packages/engine/test/as-bare.engine.test.ts',
  'packages/engine/test/functions.engine.test.ts',
  'packages/language/test/parser.engine.test.ts',
  'packages/publisher/test/replay-log.test.ts',
  'packages/publisher/test/types.test.ts',
  'packages/spark/test/generate.test.ts',
  'test/manual/example-workflow.test.ts',
  'test/manual/signer-examples.test.ts',
  'test/manual/tutorial.test.ts',
  'test/simulation/simulation.test.ts',
];

export default defineConfig({
  root,
  test: {
    reporters: ['default', new NoSkipsInCi()],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    env: { AWS_EC2_METADATA_DISABLED: 'true', METADATA_SERVER_DETECTION: 'none', TURBO_TELEMETRY_DISABLED: '1' },
    projects: [
      {
        extends: true,
        test: { name: 'node', include: tests(''), exclude: [...tests('.cloud'), ...tests('.spark'), ...SLOW] },
      },
      { extends: true, test: { name: 'node-slow', include: SLOW, testTimeout: 600_000 } },
      {
        extends: true,
        test: {
          name: 'engine-2',
          include: tests('.engine'),
          globalSetup: 'test/support/engine-line.mjs',
          env: { ...engine2Env, RULECAST_TEST_ENGINE: ENGINE_2_VERSION },
        },
      },
      {
        extends: true,
        test: { name: 'cloud', include: tests('.cloud'), globalSetup: 'test/support/emulators-setup.ts' },
      },
      {
        extends: true,
        test: {
          name: 'spark',
          include: tests('.spark'),
          globalSetup: [
            'test/support/python-setup.ts',
            'test/support/engine-line.mjs',
            'test/support/emulators-setup.ts',
          ],
          testTimeout: 1_200_000,
        },
      },
    ],
  },
});
