import type { RulecastError } from '@rulecast/core';
import type { Evaluation } from '@rulecast/engine';
import { FORMAT } from '../layout.ts';
import { type Selection, selectedJson } from '../selection.ts';
import type { LogSettings } from './settings.ts';

/** What all the calls of one worker on one release have in common. */
export interface Origin {
  digest: string;
  ref: string | null;
  sequence: number | null;
  worker: string;
}

/** Words the calls of one release as lines of the log. It runs for every call, so it joins texts that it has ready. */
export class LogLines {
  readonly #settings: LogSettings;
  readonly #shared: string;
  readonly #heads = new Map<string | null, string>();
  #stamp = { time: 0, text: '' };

  constructor(settings: LogSettings, origin: Origin) {
    const { sample, inputPaths } = settings;
    this.#settings = settings;
    this.#shared = JSON.stringify({ ...origin, format: FORMAT, sample, inputPaths }).slice(1, -1);
  }

  /** Of a failure it takes only the code, since a message may quote any part of the input. */
  line(
    time: number,
    decision: string | null,
    durationMs: number,
    input: unknown,
    outcome: Evaluation | RulecastError,
    failed: boolean,
  ): string {
    if (time !== this.#stamp.time) this.#stamp = { time, text: `{"time":"${new Date(time).toISOString()}"` };
    let head = this.#heads.get(decision);
    if (!head) {
      head = `,"decision":${JSON.stringify(decision)},${this.#shared},"durationMs":`;
      this.#heads.set(decision, head);
    }
    const start = `${this.#stamp.text}${head}${Math.round(durationMs * 1000) / 1000}`;
    const given = field(',"input":', input, this.#settings.input);
    if (failed) return `${start},"success":false,"code":${JSON.stringify((outcome as RulecastError).code)}${given}}\n`;
    return `${start},"success":true${given}${field(',"result":', (outcome as Evaluation).result, this.#settings.result)}}\n`;
  }
}

function field(start: string, value: unknown, selection: Selection | undefined): string {
  const json = selection && selectedJson(value, selection);
  return json === undefined ? '' : start + json;
}
