import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';

const folder = process.env.RULECAST_CORPUS;

/** Whether the real decisions of other projects are at hand. Suites that read them use `describe.skipIf(!hasCorpus)`. */
export const hasCorpus: boolean = Boolean(folder && existsSync(folder));

if (!hasCorpus) console.warn('Skipping the corpus tests: set RULECAST_CORPUS to run them (see docs/contributing.md).');

export const corpusPath = (...parts: string[]): string => resolve(folder ?? '', ...parts);

export const READS_THE_CLOCK: RegExp =
  /dynamic-shipping-cost|insurance-prior-authorization|last-mile-delivery|seller-approval/;

/** Each decision in a part of the corpus, with the inputs of its own tests. */
export const corpusInputs = (part: string): { key: string; inputs: unknown[] }[] =>
  readdirSync(corpusPath(part), { recursive: true, encoding: 'utf8' })
    .filter((key) => key.endsWith('.json'))
    .map((key) => ({
      key,
      inputs: (JSON.parse(readFileSync(corpusPath(part, key), 'utf8')).tests ?? []).map(
        ({ input }: { input: unknown }) => input,
      ),
    }));
