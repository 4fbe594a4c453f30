import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync, symlinkSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { ROOT } from '../support/command.ts';
import { blocksOf, page, readersProject } from '../support/manual.ts';
import { succeed } from '../support/user-project.ts';

async function freePort(): Promise<string> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return String(port);
}

/** What the tutorial's first step leaves. install.cloud.test.ts makes the real install. */
function newProject(): ReturnType<typeof readersProject> {
  const project = readersProject();
  const { cwd } = project;
  rmSync(`${cwd}/rules`, { recursive: true });
  symlinkSync(`${ROOT}node_modules/@types`, `${cwd}/node_modules/@types`);
  symlinkSync(`${ROOT}node_modules/typescript/bin/tsc`, `${cwd}/node_modules/.bin/tsc`);
  return project;
}

it('runs as written, and prints what it says', { timeout: 300_000 }, async () => {
  const { cwd, env } = newProject();
  const [, ...blocks] = blocksOf(page('docs/tutorial.md').replaceAll('3000', await freePort()));
  let checked = 0;
  for (const [index, { language, code }] of blocks.entries()) {
    if (code === 'node service.mjs\n') {
      const service = spawn(process.execPath, ['service.mjs'], { cwd, stdio: ['ignore', 'pipe', 'inherit'] });
      onTestFinished(() => void service.kill());
      await once(service.stdout, 'data');
    } else if (language === 'sh') {
      const printed = await succeed(code, cwd, { env });
      const next = blocks[index + 1];
      if (next?.language !== 'text') continue;
      expect(printed.replace(/sha256:[0-9a-f]{64}/g, 'sha256:…')).toContain(next.code);
      checked++;
    }
  }
  expect(checked).toBe(blocks.filter(({ language }) => language === 'text').length);
});
