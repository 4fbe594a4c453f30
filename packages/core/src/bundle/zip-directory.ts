// JSZip hides `..` and duplicate names and inflates four times slower than zlib, so zips are read here.
import { isUtf8 } from 'node:buffer';
import { crc32 } from 'node:zlib';
import { RulecastError } from '../errors.ts';
import { type Limits, limitExceeded } from '../limits.ts';

export interface ZipEntry {
  /** As the zip spells it, decoded but not cleaned. */
  name: string;
  encrypted: boolean;
  isLink: boolean;
  method: number;
  crc: number;
  /** What the directory claims. Inflating stops there. */
  size: number;
  compressedSize: number;
  headerOffset: number;
}

const END = Buffer.from('PK\x05\x06', 'latin1');
const ZIP64_LOCATOR = 0x07064b50;
const DIRECTORY_ENTRY = 0x02014b50;
const IN_ZIP64 = 0xffffffff;
/** Bytes 128 to 255 of code page 437, the format's default, which Windows Explorer writes. */
const CP437 =
  'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0';

export function looksLikeZip(head: Uint8Array): boolean {
  return head[0] === 0x50 && head[1] === 0x4b && (head[2] === 3 || head[2] === 5 || head[2] === 7);
}

export function invalidZip(name: string, problem: string, cause?: unknown): RulecastError {
  return new RulecastError('INVALID_ZIP', `${name} ${problem}.`, { cause });
}

/** Lists a zip's entries from its central directory, inflating nothing. */
export function readZipDirectory(zip: Buffer, name: string, limits: Limits): ZipEntry[] {
  if (zip.length > limits.zipBytes) throw limitExceeded(name, 'zipBytes', limits);
  const end = zip.lastIndexOf(END, -22);
  if (end < 0) {
    const problem = looksLikeZip(zip) ? 'is cut short' : 'is not a zip';
    throw invalidZip(name, `${problem}. Check that it was downloaded or written in full`);
  }
  try {
    let { count, offset } = locateDirectory(zip, end);
    if (count > limits.entries) throw limitExceeded(`${name}, with ${count} entries,`, 'entries', limits);
    const entries: ZipEntry[] = [];
    while (entries.length < count) {
      const { entry, next } = readEntry(zip, offset);
      entries.push(entry);
      offset = next;
    }
    if (zip.readUInt32LE(offset) === DIRECTORY_ENTRY) throw new RangeError('more entries than the zip declares');
    return entries;
  } catch (error) {
    if (error instanceof RulecastError) throw error;
    throw invalidZip(name, 'has a damaged directory. Make the zip again', error);
  }
}

function locateDirectory(zip: Buffer, end: number): { count: number; offset: number } {
  if (end < 20 || zip.readUInt32LE(end - 20) !== ZIP64_LOCATOR) {
    return { count: zip.readUInt16LE(end + 10), offset: zip.readUInt32LE(end + 16) };
  }
  const end64 = readUInt64(zip, end - 12);
  return { count: readUInt64(zip, end64 + 32), offset: readUInt64(zip, end64 + 48) };
}

function readEntry(zip: Buffer, at: number): { entry: ZipEntry; next: number } {
  if (zip.readUInt32LE(at) !== DIRECTORY_ENTRY) throw new RangeError(`no directory entry at byte ${at}`);
  const extraStart = at + 46 + zip.readUInt16LE(at + 28);
  const extraEnd = extraStart + zip.readUInt16LE(at + 30);
  const extra = zip.subarray(extraStart, extraEnd);

  let wideFields = 0;
  const widen = (value: number): number =>
    value === IN_ZIP64 ? readUInt64(extraField(extra, 0x0001) ?? Buffer.alloc(0), 8 * wideFields++) : value;
  const entry: ZipEntry = {
    name: decodeName(zip.subarray(at + 46, extraStart), extra),
    encrypted: (zip.readUInt16LE(at + 8) & 1) === 1,
    isLink: zip.readUInt16LE(at + 40) >>> 12 === 0o12,
    method: zip.readUInt16LE(at + 10),
    crc: zip.readUInt32LE(at + 16),
    // Zip64 stores the widened fields in this order.
    size: widen(zip.readUInt32LE(at + 24)),
    compressedSize: widen(zip.readUInt32LE(at + 20)),
    headerOffset: widen(zip.readUInt32LE(at + 42)),
  };
  return { entry, next: extraEnd + zip.readUInt16LE(at + 32) };
}

// Finder writes UTF-8 without setting the flag that says so, so the bytes decide.
function decodeName(raw: Buffer, extra: Buffer): string {
  const unicode = extraField(extra, 0x7075);
  if (unicode && unicode.length > 5 && unicode.readUInt32LE(1) === crc32(raw) && isUtf8(unicode.subarray(5))) {
    return unicode.toString('utf8', 5);
  }
  if (isUtf8(raw)) return raw.toString();
  return Array.from(raw, (byte) => (byte < 128 ? String.fromCharCode(byte) : CP437[byte - 128])).join('');
}

function extraField(extra: Buffer, id: number): Buffer | undefined {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) === id) return extra.subarray(at + 4, at + 4 + extra.readUInt16LE(at + 2));
  }
  return undefined;
}

function readUInt64(bytes: Buffer, at: number): number {
  return Number(bytes.readBigUInt64LE(at));
}
