import { type Limits, RulecastError, statSource } from '@rulecast/core';
import { fileNameFor, keyMaker } from './files/keys.ts';
import { assertCurrent, type Written, writeFiles } from './files/output.ts';
import { readSources, stemOf } from './files/sources.ts';
import { translateModel } from './graph/translate-model.ts';
import { type DialectName, dialectOf } from './model/dialect.ts';

export interface Request {
  out: string;
  dialect: DialectName | undefined;
  timeZone: string | undefined;
  partial: boolean;
  check: boolean;
  limits: Limits;
}

export interface ImportedModel {
  file: string;
  key: string;
  decisions: { name: string; key: string }[];
  refused: { name: string; reason: string }[];
  dialect: DialectName | undefined;
}

/** Translates every model first, and writes only if all is accepted or `partial` is set. */
export async function importModels(source: string, request: Request): Promise<ImportedModel[]> {
  const { out, timeZone, partial, limits } = request;
  const sources = await readSources(source, limits);
  const keyFor = keyMaker();
  const keys = sources.map(({ file }) => keyFor(stemOf(file).split('/').map(fileNameFor).join('/') || 'model'));
  const files: Written[] = [];

  const models = sources.map((each, index): ImportedModel => {
    const [{ file }, key] = [each, keys[index] as string];
    if ('error' in each)
      return { file, key, decisions: [], refused: [{ name: file, reason: each.error.message }], dialect: undefined };
    const dialect = dialectOf(each.model.root, request.dialect);
    const { whole, graphs, refused } = translateModel(each.model, { dialect, timeZone });
    // A lone decision is the whole model, and one file shows each change once.
    const isAlone = graphs.filter(({ kind }) => kind === 'decision').length === 1;
    const decisions = graphs.map(({ name, kind, graph }) => {
      const own =
        isAlone && kind === 'decision' ? key : keyFor(`${key.slice(0, -'.json'.length)}/${fileNameFor(name)}`);
      files.push({ key: own, file, graph });
      return { name, key: own };
    });
    if (whole) files.push({ key, file, graph: whole });
    return { file, key, decisions, refused, dialect: dialect.name };
  });

  const reasons = models.flatMap(({ refused }) => refused.flatMap(({ reason }) => reason.split('\n')));
  const unreadable = sources.find((each) => 'error' in each);
  if (unreadable && !partial) throw new RulecastError(unreadable.error.code, reasons);
  if (reasons.length && !partial && request.check) throw new RulecastError('CHECK_FAILED', reasons);
  if (reasons.length && !partial) return models;

  await (request.check ? assertCurrent : writeFiles)(files, out, statSource(source).isDirectory());
  return models;
}
