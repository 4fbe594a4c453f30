import { existsSync } from 'node:fs';
import { resolve } from 'node:path';

const folder = process.env.RULECAST_CORPUS;

/** Whether the real decisions of other projects are at hand. Suites that read them use `describe.skipIf(!hasCorpus)`. */
export const hasCorpus: boolean = Boolean(folder && existsSync(folder));

if (!hasCorpus) console.warn('Skipping the corpus tests: set RULECAST_CORPUS to run them (see docs/contributing.md).');

export const corpusPath = (...parts: string[]): string => resolve(folder ?? '', ...parts);
