import { branchesOf, type Column, type Expression, nodesOf, ParseError, type Parser, textOf } from '@rulecast/language';
import { brief, type Report } from '../problem.ts';
import { literalOf, ungrouped } from './literals.ts';
import { nameRows, type Table } from './table.ts';

/** A cell's first number of each kind, as it is written. */
interface Numbers {
  bare?: string;
  quoted?: string;
}

const NUMERIC = /^\s*[+-]?(\d+([.,]\d+)*|\.\d+)\s*$/;
const COMPARISONS = new Set(['==', '!=', '<', '<=', '>', '>=', 'in', 'not in']);

/** The engine never takes "5" for 5. The warning goes on the rarer kind, which is likelier to be the slip. */
export function lintMixedNumbers({ name: node, columns, rows }: Table, parse: Parser, report: Report): void {
  for (const column of columns) {
    if (column.isInput && !column.field) continue;
    const known = new Map<string, Numbers>([['', {}]]);
    const cells = rows.map((row) => {
      const source = textOf(row[column.id]);
      const numbers = known.get(source) ?? numbersIn(source, column, parse);
      known.set(source, numbers);
      return numbers;
    });
    const rowsWith = (kind: keyof Numbers): number[] => [...cells.keys()].filter((row) => cells[row]?.[kind]);
    const found = { bare: rowsWith('bare'), quoted: rowsWith('quoted') };
    if (found.bare.length === 0 || found.quoted.length === 0) continue;
    const isQuotedRarer = found.quoted.length <= found.bare.length;
    const [rare, usual] = isQuotedRarer ? (['quoted', 'bare'] as const) : (['bare', 'quoted'] as const);
    const [[row = 0, ...more], [other = 0]] = [found[rare], found[usual]];
    const show = (index: number, kind: keyof Numbers): string =>
      kind === 'bare' ? `the number ${cells[index]?.bare}` : `the text ${brief(cells[index]?.quoted, 40)}`;
    const also = more.length === 0 ? '' : ` (likewise ${nameRows(more)})`;
    const effect = column.isInput
      ? 'A number never equals a text, so no value matches both kinds.'
      : 'The result is a number for some inputs, and text for others.';
    const fix = isQuotedRarer ? 'Remove the quotes, or quote them all.' : 'Add quotes, or remove them all.';
    const text = `the column mixes numbers with quoted numbers: this row has ${show(row, rare)}${also}, and ${other === row ? 'also' : `row ${other + 1} has`} ${show(other, usual)}. ${effect} ${fix}`;
    report('warning', { node, row: row + 1, column: column.label }, text);
  }
}

function numbersIn(source: string, { isInput }: Column, parse: Parser): Numbers {
  const tree = parse(source, isInput ? 'unary' : 'standard');
  if (tree instanceof ParseError) return {};
  const values = (isInput ? nodesOf(tree).flatMap(comparedWithField) : branchesOf(tree)).map(literalOf);
  const bare = new Set(values.filter((value) => typeof value === 'number'));
  const quoted = values.filter((value): value is string => typeof value === 'string' && NUMERIC.test(value));
  // A cell such as `1, "1"` takes both kinds on purpose.
  const both = new Set(isInput ? quoted.map(Number).filter((value) => bare.has(value)) : []);
  const number = [...bare].find((value) => !both.has(value));
  const text = quoted.find((value) => !both.has(Number(value)));
  return { ...(number !== undefined && { bare: String(number) }), ...(text !== undefined && { quoted: text }) };
}

/** So the 3 of `len($) == 3` says nothing of the field's type. */
function comparedWithField(node: Expression): Expression[] {
  if (node.kind !== 'binary' || !COMPARISONS.has(node.operator)) return [];
  const sides = [ungrouped(node.left), ungrouped(node.right)];
  const field = sides.findIndex((side) => side.kind === 'name' && side.name === '$');
  const other = field < 0 ? undefined : sides[1 - field];
  if (other?.kind === 'range') return [other.from, other.to];
  return other?.kind === 'list' ? other.items : other ? [other] : [];
}
