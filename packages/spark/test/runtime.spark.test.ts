import { describe, test } from 'vitest';
import { hasSpark, LINES, pytest, SPARK_3, SPARK_4 } from '../../../test/support/python.ts';

const TESTS = 'packages/spark/test/python';

// One process holds one kind of Spark session, so each kind has a folder and a run of its own.
describe.skipIf(!hasSpark)('the Python runtime', () => {
  test.each(LINES)('passes its tests and the shared vectors on $name', (line) =>
    pytest(line, [`${TESTS}/local`, 'test/vectors']),
  );
  test('ships itself to the executors of a local cluster', () => pytest(SPARK_3, [`${TESTS}/cluster`]));
  test('ships itself through Spark Connect', () => pytest(SPARK_4, [`${TESTS}/connect`]));
});
