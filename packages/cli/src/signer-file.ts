import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { askSigner, detectEncoding, RulecastError, type Signer, unreadable } from '@rulecast/core';

let loaded = false;

/** Runs the module of `--signer`, and gives its default export. */
export async function loadSigner(path: string, timeoutMs: number): Promise<Signer> {
  let source: Buffer;
  try {
    source = readFileSync(path);
  } catch (error) {
    throw unreadable(path, error);
  }
  if (!/\.[cm]?[jt]s$/.test(path)) {
    const message = `--signer takes a JavaScript module, such as signer.mjs, and ${path} is none. A private key's file goes to --sign-key.`;
    throw new RulecastError('INVALID_ARGUMENT', message);
  }
  if (detectEncoding(source) !== 'utf-8') {
    throw new RulecastError('INVALID_TEXT', `Node runs only UTF-8 text, and ${path} is not. Save it again as UTF-8.`);
  }
  loaded = true;
  const url = pathToFileURL(resolve(path)).href;
  // The command's build turns each import() that it can see into require(), which can't load a module that awaits.
  const load = new Function('url', 'return import(url)');
  const { default: exported } = await askSigner(`load from ${path}`, timeoutMs, () => load(url));
  // CommonJS that was compiled from a module has its default export one level down.
  const signer = exported?.__esModule ? exported.default : exported;
  if (signer) return signer;
  throw new RulecastError('INVALID_ARGUMENT', `${path} has no default export. Add: export default { publicKey, sign }`);
}

/** A key service's client may keep its connection open, and nothing can tell it to close. */
export function exitDespiteSigner(): void {
  if (loaded) process.stdout.write('', () => process.stderr.write('', () => process.exit()));
}
