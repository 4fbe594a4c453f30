import { describe, expect, test } from 'vitest';
import { chain, computes, expressionNode } from '../../../test/support/decisions.ts';
import { OFFSETS } from '../../../test/support/offsets.ts';
import { findLoadFailures } from '../src/index.ts';
import { answer, bundleOf, customNode, functionNode, graph, isLine2, open, tableNode } from './support.ts';

test.each(OFFSETS)('%s of %j is %j', async (expression, x, value) => {
  expect(await answer(computes({ value: expression }), { x })).toEqual({ value });
});

describe("a date's offset counts", () => {
  const x = '2020-01-31T10:00:00+05:00';
  const hour = (of: string) => `d(${of}, 'UTC').hour()`;
  const table = (content: object) => ({
    ...tableNode([]),
    content: { ...(tableNode([]).content as object), ...content },
  });

  test.each<[string, unknown]>([
    ['a cell', chain(tableNode([{ in: `"no", ${hour('$')} == 5 and $ != null`, out: '5' }]))],
    ['an output cell', chain(tableNode([{ in: '', out: hour('x') }]))],
    [
      "a column's field",
      chain(table({ inputs: [{ id: 'in', name: 'In', field: hour('x') }], rules: [{ in: '5', out: '5' }] })),
    ],
    ['an input field', chain(expressionNode({ out: 'h' }, { inputField: `{h: ${hour('x')}}` }))],
    ['a loop', computes({ out: `map([x], ${hour('#')})[0]` })],
    ['a template', computes({ out: `number(\`\${${hour('x')}}\`)` })],
    [
      'a condition',
      graph(
        {
          s: { type: 'switchNode', content: { statements: [{ id: 'h', condition: `${hour('x')} == 5` }] } },
          e: expressionNode({ out: '5' }),
        },
        'in>s',
        's:h>e',
      ),
    ],
    ["a custom node's template", chain(customNode({ out: `{{ ${hour('x')} }}` }))],
    [
      "a function's expression",
      chain(
        functionNode(
          `import zen from 'zen'; export const handler = (input) => ({ out: zen.evaluateExpression("${hour('x')}", input) })`,
        ),
      ),
    ],
    [
      "a function's cell",
      chain(
        functionNode(
          `import { evaluateUnaryExpression as holds } from 'zen'; export const handler = ({ x }) => ({ out: holds("${hour('$')} == 5", { $: x }) && 5 })`,
        ),
      ),
    ],
  ])('in %s', async (_, main) => {
    const customHandler = ({ getField }: { getField(path: string): unknown }) => ({ output: { out: getField('out') } });
    expect(await answer(main, { x }, { customHandler })).toEqual({ out: 5 });
  });

  test('in a policy, where the engine runs one', async () => {
    const block = (id: string, type: string, data: object) => ({ id, type, props: { data } });
    const properties = [
      { id: 'x', name: 'x', type: 'date', array: false, optional: false },
      { id: 'y', name: 'y', type: 'string', array: false, optional: true },
      { id: 'z', name: 'z', type: 'number', array: false, optional: true },
    ];
    const is5 = `${hour('order.x')} == 5`;
    const main = {
      blocks: [
        block('model', 'dataModel', { name: 'order', properties }),
        block('e', 'expression', { key: 'order.hour', value: hour('order.x') }),
        block('f', 'expression', { key: 'order.sum', value: 'sum(map([1..order.hour], #)) + d(order.x).minute()' }),
        block('g', 'expression', { key: 'order.known', value: 'd(order.y).isValid() or d(order.z).isSame(order.x)' }),
        block('a', 'assertion', { output: 'order.early', conditions: [{ id: 'c', expression: is5, operator: 'and' }] }),
        block('m', 'match', {
          key: 'order.band',
          arms: [
            { id: '1', condition: is5, value: '"early"' },
            { id: '2', condition: '', value: '"late"' },
          ],
        }),
        block('t', 'decisionTable', {
          columns: [
            { kind: 'output', id: 'out', field: 'order.fee' },
            { kind: 'input', id: 'in', field: hour('order.x') },
          ],
          rules: [
            { _id: '1', in: '5', out: '1' },
            { _id: '2', in: '', out: '2' },
          ],
        }),
      ],
    };
    expect(await findLoadFailures(bundleOf({ main }))).toEqual([]);
    const outcome = await (await open({ main }))
      .evaluate('main', { order: { x } }, { trace: true })
      .catch(({ code }) => code);
    expect(JSON.stringify(outcome)).not.toContain('rulecast');
    expect(outcome.result ?? outcome).toEqual(
      isLine2
        ? { order: { x, hour: 5, sum: 15, known: false, early: true, band: 'early', fee: 1 } }
        : 'ENGINE_UNSUPPORTED',
    );
  });
});
