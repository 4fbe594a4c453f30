import { expect, test } from 'vitest';
import { createBundle, DEFAULT_LIMITS, listZip, toDecision, unzipBundle, zipBundle } from '../src/index.ts';

// Several groups, with an empty entry and one too large for any group among them.
const sizes = [...Array(30).fill(90_000), 0, 5, 2_000_000, 7, 11];
const bundle = createBundle(sizes.map((size, i) => toDecision(`${100 + i}.json`, Buffer.alloc(size, `entry ${i} `))));
const zip = await zipBundle(bundle);
const open = (bytes: Buffer) => unzipBundle(bytes, bundle.digest, 'rules.zip', DEFAULT_LIMITS);

test('entries that are inflated together come apart at the right bytes', async () => {
  const { decisions } = await open(zip);
  expect([...decisions.keys()]).toEqual([...bundle.decisions.keys()]);
  for (const [key, { bytes }] of bundle.decisions) expect(decisions.get(key)?.bytes.equals(bytes), key).toBe(true);
});

test.each([0, 15, 34])('damage to entry %i is found, and named', async (index) => {
  const { key, entry } = listZip(zip, 'rules.zip', DEFAULT_LIMITS)[index] as ReturnType<typeof listZip>[number];
  const damaged = Buffer.from(zip);
  const at = entry.headerOffset + 30 + key.length + 3;
  damaged.writeUInt8(damaged.readUInt8(at) ^ 0xff, at);
  await expect(open(damaged)).rejects.toMatchObject({
    code: 'DIGEST_MISMATCH',
    cause: { message: expect.stringContaining(`"${key}"`) },
  });
});
