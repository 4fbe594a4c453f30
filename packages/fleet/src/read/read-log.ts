import { codeOf, isRecord, type Limits, messageOf, RulecastError, readJsonValues, unreadable } from '@rulecast/core';
import { parseInput } from '@rulecast/engine';
import { FORMAT } from '../layout.ts';
import { isPath } from '../selection.ts';
import { type LogFile, type LogSource, logFiles, unpacked } from './log-files.ts';
import { parseSince } from './since.ts';
import { Skips } from './skips.ts';

export { LOG_NAME } from './log-files.ts';
export type { LogSource };

/** What a replay needs of one line of a log. */
export interface LoggedCall {
  decision: string | null;
  /** Undefined if it was not logged. */
  input: unknown;
  /** Unset if the whole input was kept. */
  inputPaths: string[] | undefined;
}

export interface LogQuery {
  since: unknown;
  limits: Limits;
  warn(message: string): void;
}

/**
 * Reads a log's calls, some at a time, in constant memory. In a folder, what is damaged is skipped with a warning, as
 * nobody can mend it. In a file that was asked for by name it is an error.
 */
export class LogReader implements AsyncIterable<LoggedCall[]> {
  readonly #source: LogSource;
  readonly #since: number;
  readonly #limits: Limits;
  readonly #skips: Skips;

  constructor(source: LogSource, { since, limits, warn }: LogQuery) {
    this.#source = source;
    this.#since = since === undefined ? -Infinity : parseSince(since, Date.now());
    this.#limits = limits;
    this.#skips = new Skips(warn);
  }

  /** How many lines and files could not be read. */
  get damaged(): number {
    return this.#skips.count;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<LoggedCall[]> {
    for await (const file of logFiles(this.#source, this.#since, this.#limits)) {
      try {
        yield* this.#callsIn(file);
      } catch (thrown) {
        const isBadGzip = String(codeOf(thrown)).startsWith('Z_');
        const message = `${file.name} is damaged or cut short (${messageOf(thrown)}). Copy it again.`;
        const error = isBadGzip ? new RulecastError('INVALID_ZIP', message) : unreadable(file.name, thrown);
        // With the store away, a count of what could be had would pass for the whole.
        if (error.code.startsWith('STORE_')) throw error;
        this.#skip('the rest of a file', error);
      }
    }
    this.#skips.sumUp();
  }

  async *#callsIn({ name, open }: LogFile): AsyncGenerator<LoggedCall[]> {
    for await (const excerpts of readJsonValues(unpacked(await open()), name)) {
      yield excerpts.flatMap((excerpt) => {
        try {
          if (excerpt.error) throw excerpt.error;
          return this.#callOf(parseInput(excerpt.text, name, excerpt.line), `${name}, line ${excerpt.line},`) ?? [];
        } catch (error) {
          this.#skip('a line', unreadable(name, error));
          return [];
        }
      });
    }
  }

  #callOf(line: unknown, place: string): LoggedCall | undefined {
    const { format = FORMAT, time, decision = null, input, inputPaths } = isRecord(line) ? line : ({} as never);
    if (typeof format === 'number' && format !== FORMAT)
      throw new RulecastError('UNKNOWN_FORMAT', `${place} has format ${format}. Upgrade Rulecast to read it.`);
    const at = typeof time === 'string' ? Date.parse(time) : Number.NaN;
    // Spark leaves out a field that is null, and a query may give null for one that was left out.
    const paths = inputPaths ?? undefined;
    const isCall = typeof decision === 'string' || (decision === null && isRecord(line) && 'digest' in line);
    if (!isCall || Number.isNaN(at) || (paths !== undefined && !isPaths(paths))) {
      const message = `${place} is not a logged call, with a time and a decision. For plain inputs, use inputs (--input).`;
      throw new RulecastError('INVALID_RECORD', message);
    }
    return at >= this.#since ? { decision, input, inputPaths: paths } : undefined;
  }

  #skip(what: string, error: RulecastError): void {
    if ('path' in this.#source || this.#source.key !== undefined) throw error;
    this.#skips.add(`Skipped ${what} of the log: ${error.message}`);
  }
}

const isPaths = (value: unknown): value is string[] => Array.isArray(value) && value.every(isPath);
