import { expect, test } from 'vitest';
import { engineVersion } from '../src/index.ts';
import { isLine2, runScript } from './support.ts';

test('each project runs its own line, in child processes too', async ({ task }) => {
  const version = await engineVersion();
  expect(version).toMatch(task.file.projectName === 'engine-2' ? /^2\.0\.2$/ : /^0\.54\.\d+$/);
  expect(isLine2).toBe(task.file.projectName === 'engine-2');
  expect(runScript('console.log(await engine.engineVersion())').output).toBe(version);
});

const REPORT = 'await open({}).catch((error) => console.log(error.code, error.message))';

test('a missing package is named', () => {
  expect(runScript(REPORT, { installed: false, env: { NODE_PATH: '' } }).output).toMatch(
    /^MISSING_DEPENDENCY .*npm install @gorules\/zen-engine$/,
  );
});

test("a missing binary is named, with this platform's package", () => {
  const { output } = runScript(REPORT, { env: { NAPI_RS_NATIVE_LIBRARY_PATH: '/no/such.node' } });
  expect(output).toMatch(/^MISSING_DEPENDENCY /);
  expect(output).toContain(`npm install @gorules/zen-engine-${process.platform}-${process.arch}`);
});
