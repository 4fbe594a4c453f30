import { isUtf8 } from 'node:buffer';
import { RulecastError } from '../errors.ts';
import { detectEncoding, type Encoding, invalidText } from './text.ts';

/** The longest line, or the longest JSON value over several lines, that a stream may hold. */
export const LONGEST_VALUE: number = 64 * 1024 * 1024;

/** A piece of a file and the line that it starts on, or the reason why it can't be read. */
export type Excerpt = { line: number; text: string; error?: undefined } | { line: number; error: RulecastError };

/** Splits a stream into lines, a batch for each chunk, in any saved form. Bad bytes cost only their own line. */
export async function* readLines(chunks: AsyncIterable<Uint8Array>, name: string): AsyncGenerator<Excerpt[]> {
  let line = 0;
  let partial = '';
  let overlong = false;
  let afterCarriageReturn = false;
  for await (const { units, encoding, last } of codeUnits(chunks, name)) {
    const pieces = (afterCarriageReturn ? units.replace(/^\n/, '') : units).split(/\r\n?|\n/);
    if (units !== '') afterCarriageReturn = units.endsWith('\r');
    const rest = last ? '' : (pieces.pop() ?? '');
    const batch = pieces.map((piece): Excerpt => {
      line++;
      const excerpt = overlong
        ? { line, error: tooLong(name, line) }
        : decodeLine(partial + piece, encoding, name, line);
      [partial, overlong] = ['', false];
      return excerpt;
    });
    overlong ||= partial.length + rest.length > LONGEST_VALUE;
    partial = overlong ? '' : partial + rest;
    yield batch;
  }
}

export function tooLong(name: string, line: number): RulecastError {
  const message = `The value at line ${line} of ${name} is over 64 MiB. Write JSON Lines, with one input on each line.`;
  return new RulecastError('LIMIT_EXCEEDED', message);
}

/** The stream as strings with one character for each code unit, so that lines can be found before they are judged. */
async function* codeUnits(
  chunks: AsyncIterable<Uint8Array>,
  name: string,
): AsyncGenerator<{ units: string; encoding: Encoding; last: boolean }> {
  let encoding: Encoding | undefined;
  let held = Buffer.alloc(0);
  const take = (last: boolean): { units: string; encoding: Encoding; last: boolean } => {
    encoding ??= detectEncoding(held);
    if (encoding === 'utf-32') throw invalidText(name, encoding);
    const whole = held.subarray(0, encoding === 'utf-8' ? held.length : held.length & ~1);
    held = held.subarray(whole.length);
    const units =
      encoding === 'utf-8'
        ? whole.toString('latin1')
        : (encoding === 'utf-16be' ? whole.swap16() : whole).toString('utf16le');
    // Half a code unit at the end is marked with a lone surrogate, which fails its line.
    return { units: last && held.length > 0 ? `${units}\ud800` : units, encoding, last };
  };
  for await (const chunk of chunks) {
    held = Buffer.concat([held, chunk]);
    if (encoding || held.length >= 4 || held.toString('latin1') === '{}\n') yield take(false);
  }
  yield take(true);
}

function decodeLine(units: string, encoding: Encoding, name: string, line: number): Excerpt {
  if (!/[\x80-\uffff]/.test(units)) return { line, text: units };
  const bytes = encoding === 'utf-8' ? Buffer.from(units, 'latin1') : undefined;
  if (bytes ? !isUtf8(bytes) : /\p{Cs}/u.test(units))
    return { line, error: invalidText(`${name}, line ${line},`, encoding) };
  // Files joined with `cat` have a BOM on later lines too.
  return { line, text: (bytes?.toString() ?? units).replace(/^\uFEFF+/, '') };
}
