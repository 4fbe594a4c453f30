import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { HOUR_MS } from '../src/layout.ts';
import { Backlog } from '../src/write/backlog.ts';

const step = fc.record({
  text: fc.tuple(fc.string({ unit: 'binary', minLength: 1 }), fc.integer({ min: 1, max: 200 })),
  minutes: fc.constantFrom(0, 0, 0, 25),
  drains: fc.constantFrom(false, false, false, true),
});

it('gives back each line that it took, whole, in order and in its own hour, within its bytes', async () => {
  const property = fc.asyncProperty(
    fc.integer({ min: 1024, max: 60_000 }),
    fc.array(step, { size: 'medium' }),
    async (maxBytes, steps) => {
      const backlog = new Backlog(maxBytes, () => {});
      const [taken, given] = [[] as string[], [] as string[]];
      const drain = async () => {
        for (const batch of backlog.batches) {
          const lines = gunzipSync(await batch.body)
            .toString()
            .split('\n')
            .slice(0, -1);
          expect(lines.map((line) => JSON.parse(line).hour)).toEqual(
            Array(backlog.remove(batch)).fill(Math.floor(batch.time / HOUR_MS)),
          );
          given.push(...lines);
        }
      };
      let time = 0;
      for (const { text, minutes, drains } of steps) {
        time += minutes * 60_000;
        const line = JSON.stringify({ hour: Math.floor(time / HOUR_MS), text: text[0].repeat(text[1]) });
        const fits = backlog.calls === 0 && Buffer.byteLength(line) < maxBytes;
        if (backlog.add(`${line}\n`, time)) taken.push(line);
        else expect(fits).toBe(false);
        const held = [...backlog.batches].reduce((sum, { bytes }) => sum + bytes, 0);
        // Each batch's own objects are counted once it is compressed.
        expect(held).toBeLessThanOrEqual(maxBytes + 600 * backlog.batches.size);
        if (drains) await drain();
      }
      backlog.seal();
      await drain();
      expect([given, backlog.calls]).toEqual([taken, 0]);
    },
  );
  await fc.assert(property, { seed: 14, numRuns: 60 });
});
