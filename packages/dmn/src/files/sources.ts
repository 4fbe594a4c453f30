import { type BigIntStats, readdirSync, statSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import {
  type DiskFile,
  diskFile,
  isHiddenName,
  type Limits,
  limitExceeded,
  listFolder,
  RulecastError,
  statSource,
} from '@rulecast/core';
import { type Import, type Model, modelOf } from '../model/model.ts';
import { readXml } from '../model/xml.ts';

/** A file of the source, or why it is no model. */
export type Source = { file: string; model: Model } | { file: string; error: RulecastError };

const DMN_NAME = /\.dmn(1\d)?(\.xml)?$/i;

export const stemOf = (file: string): string => file.replace(DMN_NAME, '').replace(/\.xml$/i, '');

/** The models of a file or a folder, in the order of their paths, with their imports found. */
export async function readSources(source: string, limits: Limits): Promise<Source[]> {
  const stats = statSource(source);
  const root = resolve(stats.isDirectory() ? source : dirname(source));
  const files = stats.isDirectory()
    ? await modelFiles(source, limits)
    : [diskFile(source, basename(source).normalize('NFC'), stats)];
  if (files.length === 0) throw new RulecastError('NO_DECISIONS', `${source} has no .dmn file. Check the path.`);

  const read = new Map<string, Source>();
  let bytes = 0;
  async function load(disk: DiskFile): Promise<Source> {
    const file = disk.key;
    if (read.has(file)) return read.get(file) as Source;
    bytes += disk.size;
    if (bytes > limits.unpackedBytes) throw limitExceeded(`The size of ${source}`, 'unpackedBytes', limits);
    try {
      if (disk.size > limits.decisionBytes) throw limitExceeded(file, 'decisionBytes', limits);
      read.set(file, { file, model: modelOf(readXml(await disk.read(), file), file) });
    } catch (error) {
      if (!(error instanceof RulecastError)) throw error;
      read.set(file, { file, error });
    }
    return read.get(file) as Source;
  }

  /** Tools often write a wrong location, so the namespace decides, and the location only says where to look first. */
  async function find({ namespace, location = '' }: Import, from: Model): Promise<Model | undefined> {
    const path = resolve(root, dirname(from.file), decoded(location).replaceAll('\\', '/'));
    const found = DMN_NAME.test(path) || /\.xml$/i.test(path) ? statOrNothing(path) : undefined;
    const located =
      found?.isFile() &&
      (await load(diskFile(path, relative(root, path).split(sep).join('/').normalize('NFC'), found)));
    const fits = (each: Source): each is Source & { model: Model } =>
      'model' in each && each.model !== from && each.model.namespace === namespace;
    if (located && fits(located)) return located.model;
    const others = stats.isDirectory() ? sources : await inTurn(siblingsOf(root), load);
    const [only, another] = others.filter(fits);
    return another ? undefined : only?.model;
  }

  const sources = await inTurn(files, load);
  // A map's iterator also visits what is added on the way.
  for (const each of read.values()) {
    if ('model' in each) for (const imported of each.model.imports) imported.model = await find(imported, each.model);
  }
  for (const each of read.values()) if ('model' in each) addImportedNames(each.model);
  return sources;
}

async function inTurn<From, To>(items: readonly From[], work: (item: From) => Promise<To>): Promise<To[]> {
  const results: To[] = [];
  for (const item of items) results.push(await work(item));
  return results;
}

/** A file named `.xml` counts if it starts as a DMN model does. */
async function modelFiles(folder: string, limits: Limits): Promise<DiskFile[]> {
  const listed = (await listFolder(folder, limits)).filter(({ key }) => !key.split('/').some(isHiddenName));
  const isModel = async (file: DiskFile): Promise<boolean> => {
    if (!/\.xml$/i.test(file.key) || DMN_NAME.test(file.key)) return DMN_NAME.test(file.key);
    const head = (await file.read(4096)).toString('latin1').replaceAll('\0', '');
    return /<(\w+:)?definitions\s[^>]*omg\.org\/spec\/DMN\//.test(head);
  };
  const kept = await inTurn(listed, isModel);
  return listed.filter((_, index) => kept[index]).sort((a, b) => (a.key < b.key ? -1 : 1));
}

const siblingsOf = (folder: string): DiskFile[] =>
  readdirSync(folder)
    .filter((name) => DMN_NAME.test(name) && !isHiddenName(name))
    .map((name) => diskFile(join(folder, name), name.normalize('NFC'), statOrNothing(join(folder, name))))
    .filter(({ stats }) => stats?.isFile());

function statOrNothing(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true });
  } catch {
    return undefined;
  }
}

function decoded(location: string): string {
  try {
    return decodeURIComponent(location.replace(/^file:/, ''));
  } catch {
    return location;
  }
}

function addImportedNames(model: Model): void {
  const reached = new Set([model]);
  for (const each of reached) for (const { model: imported } of each.imports) if (imported) reached.add(imported);
  model.fieldNames = [...new Set([...reached].flatMap(({ fieldNames }) => fieldNames))];
}
