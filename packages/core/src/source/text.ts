import { isUtf8 } from 'node:buffer';
import { RulecastError } from '../errors.ts';

export type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'utf-32';

/** Tells a JSON file's encoding from its first four bytes: by its BOM, or by where an ASCII character's zeros fall. */
export function detectEncoding(bytes: Uint8Array): Encoding {
  const [a, b, c, d] = bytes;
  if ((a === 0 && b === 0) || (c === 0 && d === 0 && (b === 0 || b === 0xfe))) return 'utf-32';
  if ((a === 0xff && b === 0xfe) || b === 0) return 'utf-16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && b !== undefined)) return 'utf-16be';
  return 'utf-8';
}

/** Decodes a text file as people save them, to a string with no BOM and LF line ends. It never guesses a code page. */
export function decodeText(bytes: Uint8Array, name: string): string {
  const encoding = detectEncoding(bytes);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw invalidText(encoding === 'utf-8' ? `${name}, line ${firstBadLine(bytes)},` : name, encoding);
  }
  return text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
}

export function invalidText(subject: string, encoding: Encoding): RulecastError {
  const problem = encoding === 'utf-32' ? 'is UTF-32 or binary' : `is not valid ${encoding.toUpperCase()} text`;
  return new RulecastError('INVALID_TEXT', `${subject} ${problem}. Save it again as UTF-8.`);
}

function firstBadLine(bytes: Uint8Array): number {
  for (let line = 1, start = 0; ; line++) {
    const end = bytes.indexOf(0x0a, start);
    if (end < 0 || !isUtf8(bytes.subarray(start, end))) return line;
    start = end + 1;
  }
}
