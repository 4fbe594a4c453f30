import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ROOT, run } from '../../../test/support/command.ts';
import { failure, read } from '../../../test/support/stores.ts';
import { tempFolder } from '../../../test/support/temp.ts';
import { diskStore } from '../src/index.ts';
import { swapFile } from '../src/store/disk-swap.ts';

/** Adds one to a padded counter `rounds` times by compare-and-swap, printing a dot for each win. */
const incrementer = (folder: string, rounds: number) => [
  '--input-type=module',
  '--eval',
  `import { diskStore } from ${JSON.stringify(`${ROOT}dist/index.js`)};
   const store = diskStore(${JSON.stringify(folder)});
   for (let won = 0; won < ${rounds}; ) {
     const { body, version } = await store.get('n');
     const next = Buffer.from(String(Number(body ?? 0) + 1).padEnd(100000));
     const { status } = await store.put('n', next, version ? { ifVersion: version } : { ifAbsent: true });
     if (status === 'written') process.stdout.write('.'), won++;
   }`,
];

describe('the disk store', () => {
  it('loses no update between processes, and leaves nothing behind', async () => {
    const folder = tempFolder();
    const finished = await Promise.all([1, 2, 3, 4].map(() => run(process.execPath, incrementer(folder, 25))));
    expect(finished.map(({ stderr }) => stderr)).toEqual(['', '', '', '']);
    expect(Number(await read(diskStore(folder), 'n'))).toBe(100);
    expect(readdirSync(folder)).toEqual(['n']);
  });

  it('stays whole and writable when writers are killed', async () => {
    const folder = tempFolder();
    let before = 0;
    for (let round = 0; round < 6; round++) {
      const writer = spawn(process.execPath, incrementer(folder, Infinity));
      await once(writer.stdout, 'data');
      setTimeout(() => writer.kill('SIGKILL'), round);
      await once(writer, 'close');
      const body = await read(diskStore(folder), 'n');
      expect(body).toHaveLength(100000);
      expect(Number(body)).toBeGreaterThan(before);
      before = Number(body);
    }
    expect(await diskStore(folder).list('')).toEqual(['n']);
  });

  it('breaks the lock of a writer that died holding it', async () => {
    const folder = tempFolder();
    mkdirSync(join(folder, '.n.lock'));
    writeFileSync(join(folder, '.n.lock', 'dead'), 'never committed');
    expect(await diskStore(folder).put('n', Buffer.from('1'), { ifAbsent: true })).toMatchObject({ status: 'written' });
    expect(readdirSync(folder)).toEqual(['n']);
  });

  it('keeps a writer that was only paused from overwriting the one that broke its lock', async () => {
    const folder = tempFolder();
    const store = diskStore(folder);
    let looks = 0;
    const stillAbsent = async () => {
      const absent = (await store.get('n')).status === 'missing';
      if (++looks === 2) await store.put('n', Buffer.from('rival'), { ifAbsent: true });
      return absent;
    };
    expect(await swapFile(join(folder, 'n'), Buffer.from('paused'), stillAbsent, new AbortController().signal)).toBe(
      false,
    );
    expect(String(await read(store, 'n'))).toBe('rival');
  });

  it('reports a path that is a file, and never calls that missing', async () => {
    const store = diskStore(join(tempFolder({ file: 'text' }), 'file'));
    await expect(store.get('refs/a.json')).rejects.toMatchObject(failure('STORE_NOT_FOUND', 'is a file'));
  });
});
