import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import JSZip from 'jszip';

/** Unpacks the first release's build. `folder` must be inside the checkout, so that it finds its dependencies. */
export async function unpackEarlierBuild(folder) {
  const { files } = await JSZip.loadAsync(readFileSync(new URL('../fixtures/build-44c90f8.zip', import.meta.url)));
  for (const [name, file] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), await file.async('uint8array'));
  }
}
