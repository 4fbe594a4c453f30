import { crc32, deflateRawSync } from 'node:zlib';

export interface RawEntry {
  name: string | Buffer;
  data?: string | Buffer | object;
  flags?: number;
  method?: number;
  /** What the zip claims, if not the truth. */
  size?: number;
  mode?: number;
  extra?: Buffer;
}

/** Writes a zip field by field, for the names and faults that zip libraries refuse or tidy away. */
export function rawZip(entries: RawEntry[]): Buffer {
  const bodies: Buffer[] = [];
  const directory: Buffer[] = [];
  let offset = 0;
  for (const { name, data = '', flags = 0, method = 8, size, mode = 0, extra = Buffer.alloc(0) } of entries) {
    const bytes = Buffer.from(typeof data === 'string' || Buffer.isBuffer(data) ? data : JSON.stringify(data));
    const packed = method === 8 ? deflateRawSync(bytes) : bytes;
    const rawName = Buffer.from(name);
    const shared = fields([2, 20], [2, flags], [2, method], [4, 0], [4, crc32(bytes)], [4, packed.length]);
    const sizes = fields([4, size ?? bytes.length], [2, rawName.length], [2, extra.length]);
    const body = Buffer.concat([fields([4, 0x04034b50]), shared, sizes, rawName, extra, packed]);
    const tail = fields([2, 0], [4, 0], [2, 0], [2, mode], [4, offset]);
    directory.push(Buffer.concat([fields([4, 0x02014b50], [2, 20]), shared, sizes, tail, rawName, extra]));
    bodies.push(body);
    offset += body.length;
  }
  const listing = Buffer.concat(directory);
  const end = fields(
    [4, 0x06054b50],
    [4, 0],
    [2, entries.length],
    [2, entries.length],
    [4, listing.length],
    [4, offset],
    [2, 0],
  );
  return Buffer.concat([...bodies, listing, end]);
}

export function fields(...values: [width: number, value: number][]): Buffer {
  return Buffer.concat(
    values.map(([width, value]) => {
      const field = Buffer.alloc(width);
      field.writeUIntLE(value, 0, width);
      return field;
    }),
  );
}
