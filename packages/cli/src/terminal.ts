import { printable, safeLine } from '@rulecast/core';

const COLOURS = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 } as const;
export type Colour = keyof typeof COLOURS;

/** A run of text. It is the only way to colour, so that no escape sequence ever passes through as text. */
export type Span = string | { colour: Colour; text: string };
export type Line = Span | Span[];

export const paint = (colour: Colour, text: string): Span => ({ colour, text });

/** Data, on stdout. */
export function print(...lines: Line[]): void {
  printAll(lines);
}

export function printAll(lines: readonly Line[]): void {
  write(process.stdout, lines);
}

export function printJson(value: unknown): void {
  clearProgress();
  process.stdout.write(`${JSON.stringify(value, null, 2).split('\n').map(printable).join('\n')}\n`);
}

/** Everything that is not data, on stderr. */
export function note(...lines: Line[]): void {
  write(process.stderr, lines);
}

export function warn(message: string): void {
  note([paint('yellow', 'warning: '), message]);
}

let showingProgress = false;
/** How many lines of `redraw` are the last thing on the terminal. */
let drawnLines = 0;

/** One line that the next output replaces. Only a terminal gets it. */
export function progress(step: string): void {
  if (!isTerminal(process.stderr)) return;
  clearProgress();
  const text = `${safeLine(step)}…`.slice(0, (process.stderr.columns || 80) - 1);
  process.stderr.write(render(process.stderr, paint('dim', text)));
  showingProgress = true;
}

/** Lines that the next `redraw` replaces, and that other output leaves standing. Only a terminal gets them. */
export function redraw(lines: readonly Line[]): void {
  if (!isTerminal(process.stderr)) return;
  const fitting = lines.slice(0, Math.max((process.stderr.rows || 24) - 1, 1));
  const erase = drawnLines > 0 ? `\x1b[${drawnLines}F\x1b[J` : '';
  // With wrapping off, each line takes one row however narrow the terminal is.
  process.stderr.write(`${erase}\x1b[?7l`);
  write(process.stderr, fitting);
  process.stderr.write('\x1b[?7h');
  drawnLines = fitting.length;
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
  drawnLines = 0;
}
