import { readFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import { corpusPath } from './corpus.ts';
import { chain, computes } from './decisions.ts';

export interface ExpressionCase {
  source: string;
  notation: 'standard' | 'unary';
  input: Record<string, unknown>;
  output: unknown;
}

/** JSON5 is JavaScript. */
const json5 = (text: string) => JSON.parse(runInNewContext(`JSON.stringify(${text.trim() || '{}'})`));

/** Semicolons separate the fields, and one that starts with a quote runs to its closing quote. */
function fieldsOf(line: string): string[] {
  return [...`${line};`.matchAll(/(?:"((?:[^"]|"")*)")?([^;]*);/g)].map(
    ([, quoted = '', rest]) => quoted.replaceAll('""', '"') + rest,
  );
}

/** ZEN's own tests of its expressions, dates and cells. */
export function zenExpressions(): ExpressionCase[] {
  return ['standard', 'date', 'unary'].flatMap((name) => {
    const lines = readFileSync(corpusPath('zen-expressions', `${name}.csv`), 'utf8').split(/\r?\n/);
    return (
      lines
        .slice(1)
        .filter((line) => line.trim() !== '' && !line.startsWith('#'))
        .map(fieldsOf)
        // A few have no field for the input.
        .map((fields) => (fields.length === 2 ? fields.toSpliced(1, 0, '') : fields))
        .map(([source = '', input = '', output = '']) => ({
          source,
          notation: name === 'unary' ? ('unary' as const) : ('standard' as const),
          input: json5(input),
          output: json5(output),
        }))
    );
  });
}

/** A decision whose result's `value` is the expression's, and its input. */
export function asDecision({ source, notation, input }: Omit<ExpressionCase, 'output'>) {
  if (notation === 'standard') return { decision: computes({ value: source }), input };
  const content = {
    hitPolicy: 'first',
    inputs: [{ id: 'in', name: 'in', field: 'subject' }],
    outputs: [{ id: 'out', name: 'out', field: 'value' }],
    rules: [
      { in: source, out: 'true' },
      { in: '', out: 'false' },
    ],
  };
  return { decision: chain({ type: 'decisionTableNode', content }), input: { ...input, subject: input.$ } };
}
