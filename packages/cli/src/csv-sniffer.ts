import { detectEncoding, RulecastError } from '@rulecast/core';

const HEAD_BYTES = 64 * 1024;
const MOST_TITLE_LINES = 10;
const QUOTED = '\0';

/** Each with the flags that make Miller read it. */
const SEPARATORS = { ',': '--icsv', ';': "--icsv --ifs ';'", '\t': '--itsv', '|': "--icsv --ifs '|'" };

/** A line that starts an object or a list, even a damaged one. A cell such as `{3F2504E0-4F89}` or `[id]` starts neither. */
const STARTS_JSON = /^\s*(?:\{\s*(?:["'{}]|[\w$]+\s*(?::|$)|$)|\[\s*(?:[-\d"'[\]{]|true|false|null|$))/;
const SCALAR = /^\s*(?:-?\d[\d.eE+-]*|"(?:[^"\\]|\\.)*"|true|false|null)\s*$/;
/** A quoted cell, which may hold separators and line breaks, or be cut off by the end of what has arrived. */
const QUOTED_CELL = /(?<=^|[,;\t|]) *"(?:[^"]|"")*(?:" *(?=[,;\t|]|$)|(?![\s\S]))/gm;

/**
 * Passes a stream on, but throws if its start shows it to be CSV. It judges only what has arrived, so it holds nothing
 * up, and a header that arrives alone fails as a row before the next line shows what it was.
 */
export async function* refuseCsv(chunks: AsyncIterable<Uint8Array>, name: string): AsyncGenerator<Uint8Array> {
  let head: Buffer | undefined = Buffer.alloc(0);
  for await (const chunk of chunks) {
    if (head) {
      head = Buffer.concat([head, chunk.subarray(0, HEAD_BYTES - head.length)]);
      const text = textOf(head);
      const records = STARTS_JSON.test(text) ? undefined : recordsOf(text);
      const isJson = !records || records.some((record) => STARTS_JSON.test(record));
      const flags = isJson ? undefined : millerFlags(records, name);
      if (flags) throw csvError(name, flags);
      if (isJson || head.length === HEAD_BYTES) head = undefined;
    }
    yield chunk;
  }
}

/** The lines that are not blank, with `QUOTED` in place of each quoted cell. */
const recordsOf = (text: string): string[] =>
  text
    .replace(QUOTED_CELL, QUOTED)
    .split('\n')
    .filter((line) => line.trim() !== '');

/** Bad bytes do not matter here: spreadsheets save in code pages, whose separators are ASCII's. */
function textOf(head: Buffer): string {
  const encoding = detectEncoding(head);
  if (encoding === 'utf-32') return '';
  const text = encoding === 'utf-8' ? head.toString() : new TextDecoder(encoding).decode(head);
  return text.replaceAll('\uFEFF', '').replace(/\r\n?/g, '\n');
}

/** Undefined unless the records make a table. */
function millerFlags(records: readonly string[], name: string): string | undefined {
  const [widest] = Object.entries(SEPARATORS)
    .map(([separator, flags]) => ({ flags, width: widthOf(records, separator) }))
    .sort((a, b) => b.width - a.width);
  if (widest?.width) return widest.flags;
  // One column of numbers is also JSON Lines with a bad first line, and only the file's name can tell them apart.
  const isBareValues = records.every((record) => record === QUOTED || SCALAR.test(record));
  return /\.[ct]sv$/i.test(name) && !isBareValues ? '--icsv' : undefined;
}

/** How many columns there are under the first line that works as a header, or 0 if none does. */
function widthOf(records: readonly string[], separator: string): number {
  const rows = records.map((record) => record.split(separator));
  for (const [index, header] of rows.slice(0, MOST_TITLE_LINES + 1).entries()) {
    const isHeader = header.slice(1).some((cell) => cell.trim() !== '') && !/["{}]/.test(header.join(''));
    // Bad lines after good ones that are bare values stay bad lines.
    if (!isHeader || (index > 0 && header.every((cell) => SCALAR.test(cell)))) continue;
    const body = rows.slice(index + 1);
    const fitting = body.filter(({ length }) => length > 1 && Math.abs(length - header.length) <= header.length / 2);
    if (fitting.length > body.length / 2) return header.length;
  }
  return 0;
}

function csvError(name: string, flags: string): RulecastError {
  const message = `${name} looks like CSV, but inputs must be JSON, a JSON list or JSON Lines. Convert it to one object on each line, with numbers and booleans unquoted. For example, from UTF-8 with the header on its first line, with Miller: mlr ${flags} --ojsonl cat in.csv > in.jsonl`;
  return new RulecastError('INVALID_INPUT', message);
}
