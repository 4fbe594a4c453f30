import { describe, test } from 'vitest';
import { hasCorpus } from '../../../test/support/corpus.ts';
import { hasSpark, LINES, pytest } from '../../../test/support/python.ts';

const TESTS = 'packages/spark/test/python/native';

describe.skipIf(!hasSpark)('the native plan', () => {
  test.each(LINES)('gives what `column` gives on $name', (line) =>
    pytest(line, [TESTS, `--ignore=${TESTS}/test_corpus.py`]),
  );
  test.skipIf(!hasCorpus).each(LINES)('does so for the corpus on $name', (line) =>
    pytest(line, [`${TESTS}/test_corpus.py`]),
  );
});
