const COLOURS = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 } as const;
export type Colour = keyof typeof COLOURS;

/** A run of text. It is the only way to colour, so that no escape sequence ever passes through as text. */
export type Span = string | { colour: Colour; text: string };
export type Line = Span | Span[];

/** Control characters, line separators, and the marks that reorder the text around them. */
const UNPRINTABLE = /[\p{Cc}\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/gu;

export const paint = (colour: Colour, text: string): Span => ({ colour, text });

/** Spells out whatever a terminal would obey and not show. Inside JSON, the value stays the same. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function printableLines(text: string): string {
  return text.split('\n').map(printable).join('\n');
}

/** Data, on stdout. */
export function print(...lines: Line[]): void {
  printAll(lines);
}

export function printAll(lines: readonly Line[]): void {
  write(process.stdout, lines);
}

export function printJson(value: unknown): void {
  clearProgress();
  process.stdout.write(`${printableLines(JSON.stringify(value, null, 2))}\n`);
}

/** Everything that is not data, on stderr. */
export function note(...lines: Line[]): void {
  write(process.stderr, lines);
}

export function warn(message: string): void {
  note([paint('yellow', 'warning: '), message]);
}

let showingProgress = false;

/** One line that the next output replaces. Only a terminal gets it. */
export function progress(step: string): void {
  if (!isTerminal(process.stderr)) return;
  clearProgress();
  const text = `${printable(step)}…`.slice(0, (process.stderr.columns || 80) - 1);
  process.stderr.write(render(process.stderr, paint('dim', text)));
  showingProgress = true;
}

/** Lines up cells in columns. */
export function table(rows: readonly Span[][]): Line[] {
  const widthOf = (span: Span): number => printable(typeof span === 'string' ? span : span.text).length;
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((most, row) => Math.max(most, widthOf(row[column] ?? '')), 0),
  );
  return rows.map((row) =>
    row.flatMap((cell, column) =>
      column === row.length - 1 ? cell : [cell, ' '.repeat((widths[column] ?? 0) - widthOf(cell) + 2)],
    ),
  );
}

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}

function write(stream: NodeJS.WriteStream, lines: readonly Line[]): void {
  clearProgress();
  stream.write(
    lines
      .map(
        (line) =>
          `${[line]
            .flat()
            .map((span) => render(stream, span))
            .join('')
            .trimEnd()}\n`,
      )
      .join(''),
  );
}

function render(stream: NodeJS.WriteStream, span: Span): string {
  if (typeof span === 'string') return printable(span);
  const text = printable(span.text);
  return isTerminal(stream) && !process.env.NO_COLOR ? `\x1b[${COLOURS[span.colour]}m${text}\x1b[0m` : text;
}

function isTerminal(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY && process.env.TERM !== 'dumb';
}

function clearProgress(): void {
  if (showingProgress) process.stderr.write('\r\x1b[K');
  showingProgress = false;
}
