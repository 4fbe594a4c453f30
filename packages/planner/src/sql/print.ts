import type { Constant, Sql } from './node.ts';

const isPlain = (text: string): boolean => /^[ !"#%&(-[\]-~]*$/.test(text);

/** As bytes unless it is plain, since settings change what an escape means, and Spark fills in `${...}` even in quotes. */
function quoted(text: string): string {
  if (isPlain(text)) return `'${text}'`;
  let hex = '';
  const escaped = encodeURIComponent(text);
  for (let at = 0; at < escaped.length; at++) {
    hex += escaped[at] === '%' ? escaped.slice(at + 1, at + 3) : escaped.charCodeAt(at).toString(16);
    if (escaped[at] === '%') at += 2;
  }
  return `CAST(X'${hex}' AS STRING)`;
}

function literal({ op, value }: Sql): string {
  if (op === 'string') return quoted(value as string);
  const text = `${value}${op === 'double' ? 'D' : ''}`;
  return text.startsWith('-') ? `(${text})` : text;
}

/** A long list goes as one text, which Spark parses at once and then folds into an array. */
function arrayOf(items: readonly Sql[]): string {
  const values = items.map(({ value }) => value as Constant);
  const separator = items.length > 20 && [...';~#@!%'].find((one) => !values.some((value) => `${value}`.includes(one)));
  if (!separator) return `array(${items.map(literal).join(', ')})`;
  const texts = `split(${quoted(values.join(separator))}, '${separator}')`;
  return items[0]?.op === 'string' ? texts : `CAST(${texts} AS ARRAY<${items[0]?.op}>)`;
}

function picked(index: string, options: readonly Sql[]): string {
  if (options[0]?.op === 'boolean') {
    const rowsOf = (wanted: boolean): number[] => options.flatMap(({ value }, at) => (value === wanted ? [at] : []));
    const [yes, no] = [rowsOf(true), rowsOf(false)];
    if (yes.length === 1) return `(${index} = ${yes[0]})`;
    if (no.length === 1) return `(${index} <> ${no[0]})`;
    if (yes.at(-1) === yes.length - 1) return `(${index} < ${yes.length})`;
    if (no.at(-1) === no.length - 1) return `(${index} >= ${no.length})`;
    if (options.length <= 63) {
      const bits = yes.reduce((sum, at) => sum | (1n << BigInt(at)), 0n);
      return `((shiftright(${bits}L, ${index}) & 1L) = 1L)`;
    }
  }
  return `${arrayOf(options)}[${index}]`;
}

/** Halved, since Spark's analyser recurses once for each link of a chain. */
function joined(word: string, parts: readonly string[]): string {
  if (parts.length <= 4) return `(${parts.join(word)})`;
  const half = parts.length >> 1;
  return `(${joined(word, parts.slice(0, half))}${word}${joined(word, parts.slice(half))})`;
}

/** The SQL of one node, given that of its arguments. */
export function print(sql: Sql, textOf: (arg: Sql, at: number) => string): string {
  const { op, args } = sql;
  if (sql.value !== undefined) return literal(sql);
  if (op === 'pick') return picked(textOf(args[0] as Sql, 0), args.slice(1));
  if (args.length === 0) return op;
  const texts = args.map(textOf);
  if (op === 'not') return `(NOT ${texts[0]})`;
  if (op === 'and' || op === 'or') return joined(` ${op.toUpperCase()} `, texts);
  if (op !== 'case') return op.replace(/\$(\d+)/g, (_, at: string) => texts[Number(at)] as string);
  if (texts.length === 3) return `IF(${texts.join(', ')})`;
  const steps = texts.map((text, at) => `${at === texts.length - 1 ? 'ELSE' : at % 2 ? 'THEN' : 'WHEN'} ${text}`);
  return `CASE ${steps.join(' ')} END`;
}
