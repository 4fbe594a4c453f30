// Guards must change nothing but what docs/reference/engine.md lists. FUZZ=20 tries twenty times as many cases.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FACTS } from '../../../test/support/arbitrary-expressions.ts';
import { chain } from '../../../test/support/decisions.ts';
import { graphs, inners, runs, timeless } from './arbitrary-graphs.ts';
import { scripts } from './arbitrary-scripts.ts';
import { bare, functionNode, open } from './support.ts';

test('generated graphs get the bare answer, trace and failure', async () => {
  const seen = { answered: 0, failed: 0 };
  const inputs = fc.constantFrom<unknown>(FACTS, FACTS, FACTS, { ...FACTS, n: null, day: 5 }, [FACTS]);
  await fc.assert(
    fc.asyncProperty(graphs, inners, inputs, async (main, inner, input) => {
      const rules = await open({ main, inner });
      for (const trace of [false, true]) {
        const ours = await rules.evaluate('main', input, { trace }).catch((error) => ({ error }));
        // A listed difference, and the bare engine may abort on it.
        if ('error' in ours && ours.error.code === 'NUMBER_OUT_OF_RANGE') return;
        const expected = await bare({ main, inner }, input, trace);
        seen['error' in ours ? 'failed' : 'answered']++;
        if ('error' in ours) {
          expect(expected).toHaveProperty('report');
          expect(ours.error.message).not.toContain('rulecast');
          if (expected.report.nodeId) expect(ours.error.node).toBe(expected.report.nodeId);
          const said = /^Failed to evaluate/.test(expected.report.source) ? expected.report.source : '';
          expect(ours.error.message.replace(/\\u000[9a]|\\n/g, ' ')).toContain(said.replace(/\s/g, ' '));
        } else {
          expect(timeless(ours.result)).toEqual(timeless(expected.result));
          if (trace) expect(timeless(ours.trace)).toEqual(timeless(JSON.parse(expected.trace)));
        }
      }
    }),
    runs(300),
  );
  expect(Math.min(seen.answered / 2, seen.failed)).toBeGreaterThan(100);
});

test('generated functions get the bare answer and stack, and are guarded', () =>
  fc.assert(
    fc.asyncProperty(scripts, async (source) => {
      const main = chain(functionNode(source));
      const { result } = await bare({ main }, { x: 2 });
      // Where the two must differ: on a date that is returned, and on one that is handed to zen.
      expect(result).toMatchObject({ at: {}, passed: 'object' });
      const ours = await (await open({ main })).evaluate('main', { x: 2 });
      expect(ours.result).toEqual({ ...result, at: '1970-01-01T00:00:00.000Z', passed: 'string' });
    }),
    runs(300),
  ));
