import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ROOT, rulecast, run } from '../../../test/support/command.ts';
import { corpusInputs, corpusPath, hasCorpus, READS_THE_CLOCK } from '../../../test/support/corpus.ts';
import { calls, computes } from '../../../test/support/decisions.ts';
import { ODD_NAMES, ODD_RULES } from '../../../test/support/odd-names.ts';
import { hasSpark, LINES, python, RUNTIME, SPARK_4 } from '../../../test/support/python.ts';
import { slipsOf } from '../../../test/support/slips.ts';
import { tempFolder, writeFiles } from '../../../test/support/temp.ts';

const env = { PYTHONPATH: RUNTIME, MYPYPATH: RUNTIME };

function exampleRules(): string {
  const folder = tempFolder({
    ...ODD_RULES,
    'outer.json': calls('shared/shipping'),
    'sum.json': computes({ y: 'total + customer.age' }),
    'either.json': computes({ y: 'id ?? ID' }),
  });
  cpSync(`${ROOT}examples/rules`, folder, { recursive: true });
  return folder;
}

describe.skipIf(!hasSpark).each(LINES)('$name', (line) => {
  test.each([true, false])('gives the verdicts and the words of Node, with strict %s', async (strict) => {
    const source = exampleRules();
    const orders = [
      { total: 120, customer: { tier: 'gold', age: 30 } },
      { totl: 120 },
      { total: null },
      { country: 'CA' },
      { customer: [] },
      { ID: 1 },
      { items: [{ price: 1 }, { prize: 2 }] },
      5,
    ];
    const decisions = ['pricing', 'eligibility', 'shared/shipping', 'outer', 'either', 'sum', '9'].map((key) => ({
      key,
      inputs: orders as unknown[],
    }));
    for (const part of hasCorpus ? ['zen-graphs', 'bcgov'] : []) {
      cpSync(corpusPath(part), source, { recursive: true });
      decisions.push(...corpusInputs(part).filter(({ key }) => !READS_THE_CLOCK.test(key)));
    }
    const cases = decisions.flatMap(({ key, inputs }) =>
      inputs
        .flatMap((given) => [{ input: given }, ...slipsOf(given)])
        .map(({ input }) => ({ key, text: JSON.stringify(input) })),
    );
    const input = JSON.stringify({ source, strict, messages: true, cases });
    const [inNode, inPython] = await Promise.all([
      run(process.execPath, [join(import.meta.dirname, 'evaluate-cases.mjs')], { input, env: line.nodeEnv }),
      python(line, [join(import.meta.dirname, 'python/scripts/evaluate_each.py')], { input, env }),
    ]);
    const [node, ours] = [JSON.parse(inNode.stdout), JSON.parse(inPython)];
    for (const [index, { key, text }] of cases.entries()) {
      // Node also knows the inner node of a sub-decision's failure, and a function's error is the function's own.
      const words = (row: { message?: string }) => ({
        ...row,
        message: row.message?.replace(/, in node "[^"]*" of /, ', in ').replace(/\.json"/g, '"'),
      });
      expect.soft(words(ours[index]), `${key} ${text.slice(0, 200)}`).toEqual(words(node[index]));
    }
    expect(node.some(({ code }: { code?: string }) => code === (strict ? 'INVALID_INPUT' : 'EVALUATION_FAILED'))).toBe(
      true,
    );
  });

  test('is strict on executors, and takes the generated DDL for returns', async () => {
    const source = exampleRules();
    const input = (await rulecast(['types', source, '--format', 'ddl'])).stdout;
    const script = `
import json, sys
from pyspark.sql import SparkSession
from rulecast import Rules
ddl, spark = json.load(sys.stdin), SparkSession.builder.getOrCreate()
shared = Rules.load(sys.argv[1], strict=True).broadcast(spark)
def rows(key, *texts):
    frame = spark.createDataFrame([[text] for text in texts], "text string").coalesce(1)
    found = frame.select(shared.column(key, "text", returns=ddl[key]).alias("o")).collect()
    return [row.o.code or row.o.result.asDict(True) for row in found]
print(json.dumps([rows("outer.json", '{"total": 120}', '{"total": "120"}', "{}"), rows('odd "key".json', '{"n": 1}'), rows("9.json", '{"items": [{"price": 1}]}')]))`;
    expect(JSON.parse(await python(line, ['-c', script, source], { input, env, cwd: tempFolder() }))).toEqual([
      [{ shipping: 0 }, 'INVALID_INPUT', 'INVALID_INPUT'],
      [Object.fromEntries(ODD_NAMES.map((name) => [name, 2]))],
      [{ list: [{ price: 2 }] }],
    ]);
  });
});

describe.skipIf(!hasSpark)('the generated Python types', () => {
  test('run, and make mypy refuse a wrong key, a wrong input and a misspelt result', async () => {
    const [source, cwd] = [exampleRules(), tempFolder()];
    const modules = {
      rules_types: source,
      ...(hasCorpus && { zen_types: corpusPath('zen-graphs'), bc_types: corpusPath('bcgov') }),
    };
    for (const [name, from] of Object.entries(modules)) await rulecast(['types', from, '--out', `${name}.py`], { cwd });
    // --strict reports an ignore that has no error to hide.
    writeFiles(cwd, {
      'app.py': `
import sys
import ${Object.keys(modules).join(', ')}
from rulecast import Rules

rules = rules_types.typed(Rules.load(sys.argv[1], strict=True))
result = rules.evaluate("pricing", {"total": 120, "customer": {"tier": "gold"}})["result"]
due: float = result["due"]
odd = rules.evaluate('odd "key"', {"n": 1})["result"]
print(due + ${ODD_NAMES.map((name) => `odd[${JSON.stringify(name)}]`).join(' + ')})

def wrong() -> None:
    result["dew"]  # type: ignore[typeddict-item]
    rules.evaluate("prising", {"total": 1})  # type: ignore[call-overload]
    rules.evaluate("pricing", {"total": "1"})  # type: ignore
    rules.evaluate("pricing", {"Total": 1})  # type: ignore
`,
    });
    expect(Number(await python(SPARK_4, ['app.py', source], { cwd, env }))).toBe(108 + 2 * ODD_NAMES.length);
    const mypy = ['-m', 'mypy', '--strict', '--follow-imports=silent'];
    const files = Object.keys(modules).map((name) => `${name}.py`);
    await python(SPARK_4, [...mypy, 'app.py', ...files], { cwd, env });

    // The files silence mypy only because it gives up comparing hundreds of overloads.
    for (const file of files)
      writeFiles(cwd, { [file]: readFileSync(join(cwd, file), 'utf8').replace('# mypy:', '#') });
    await python(SPARK_4, [...mypy, '--disable-error-code=performance-limit', ...files], { cwd, env });
  });
});
