import { join } from 'node:path';
import { unpackEarlierBuild } from '../../support/earlier-build.mjs';
import { interleave, median, node } from '../measure.mjs';

const ROUNDS = 41;
const TIMED = 'const from = performance.now(); require(process.argv[1]); console.log(performance.now() - from)';

export async function measure({ scratch }) {
  await unpackEarlierBuild(join(scratch, 'earlier'));
  const timer = (folder) => () => Number(node(['-e', TIMED, join(folder, 'dist', 'index.cjs')]).stdout);
  const samples = await interleave(ROUNDS, { earlier: timer(join(scratch, 'earlier')), now: timer(scratch) });
  const [baseline, rulecast] = [median(samples.earlier), median(samples.now)];
  const work = "Loading the library, against Rulecast's first release";
  return [{ work, line: 'CommonJS', atMost: 1.2, ratio: rulecast / baseline, baseline, rulecast, unit: 'ms' }];
}
