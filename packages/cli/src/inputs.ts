import { createReadStream } from 'node:fs';
import { RulecastError, readJsonValues, unreadable } from '@rulecast/core';
import { parseInput, rejectedInput } from '@rulecast/engine';
import { refuseCsv } from './csv-sniffer.ts';
import { note, paint } from './terminal.ts';

/** The inputs in a file, or on stdin for `-`. `onBad` decides what takes the place of one that can't be read. */
export async function* readInputs(
  path: string,
  onBad: (error: RulecastError) => unknown = rejectedInput,
): AsyncGenerator<unknown> {
  const name = path === '-' ? 'stdin' : path;
  if (path === '-' && process.stdin.isTTY) note(paint('dim', 'Type one JSON input on each line, and end with Ctrl-D.'));
  const parse = (text: string, line: number): unknown => {
    try {
      return parseInput(text, name, line);
    } catch (error) {
      if (!(error instanceof RulecastError)) throw error;
      return onBad(error);
    }
  };
  try {
    const chunks = refuseCsv(path === '-' ? process.stdin : createReadStream(path), name);
    for await (const batch of readJsonValues(chunks, name)) {
      for (const excerpt of batch) yield excerpt.error ? onBad(excerpt.error) : parse(excerpt.text, excerpt.line);
    }
  } catch (error) {
    throw unreadable(name, error);
  }
}
