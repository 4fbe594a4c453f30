import {
  DEFAULT_REF,
  isRecord,
  type Location,
  parseLocation,
  type ReadContext,
  type ResolvedSource,
  RulecastError,
  readRelease,
  requireBundle,
  scanSource,
  settleSource,
} from '@rulecast/core';
import { engineVersion } from '@rulecast/engine';
import { READ_OPTIONS, type ReadOptions, readOptions, type WarningOption, warner } from './options.ts';
import { resolveSource, type Source } from './resolve.ts';

export interface GenerateSparkOptions extends ReadOptions, WarningOption {
  /** The folder to write to. What an earlier run wrote there is replaced, except a job that has been edited. */
  out: string;
  /** The kind of `job.py`. Default `pyspark`. */
  target?: 'pyspark' | 'glue' | undefined;
  /** The name of the module that has `load()`. Default `rulecast_rules`. */
  name?: string | undefined;
  /** Puts the bundle inside the output, for a cluster with no access to the store. */
  embed?: boolean | undefined;
}

export interface GeneratedSpark {
  /** What the source holds now. Unless it is embedded or pinned, the job follows the ref. */
  digest: string;
  decisions: string[];
  /** Relative to `out`. */
  files: string[];
}

/** Writes the Python package, a module bound to `source`, both as a zip, pinned requirements and a job. */
export async function generateSpark(source: Source, options: GenerateSparkOptions): Promise<GeneratedSpark> {
  const known = [...READ_OPTIONS, 'out', 'target', 'name', 'embed', 'onWarning'];
  const context = readOptions('generateSpark', options, known);
  if (!options.out) throw new RulecastError('INVALID_ARGUMENT', 'generateSpark() needs "out", the folder to write to.');
  // It holds the whole Python runtime, which nothing else should pay for.
  const spark = await import('@rulecast/spark');
  const names = { target: spark.checkTarget(options.target), name: spark.checkModuleName(options.name) };

  const resolved = settleSource(await resolveSource(source, options));
  const origin = options.embed ? undefined : { location: locate(source, resolved), isStore: resolved.kind === 'store' };
  const release = await read(resolved, options.ref ?? DEFAULT_REF, context);
  const settings = { publicKeys: context.publicKeys, limits: options.limits ?? {} };
  const warn = warner(options);
  const awsRegion = process.env.AWS_REGION || process.env.AWS_DEFAULT_REGION;
  const job = { ...names, ...release, ...settings, origin, awsRegion, engineVersion: await engineVersion() };
  const files = await spark.generateFiles(job, warn);
  for (const kept of await spark.writeGenerated(files, options.out)) {
    warn(`${kept} differs from what Rulecast wrote, so it is left as it is. Remove it to get a new one.`);
  }
  const { digest, decisions } = release.bundle;
  return { digest, decisions: [...decisions.keys()], files: files.map(({ path }) => path) };
}

async function read(source: ResolvedSource, ref: string, context: ReadContext) {
  if (source.kind !== 'store') {
    return { ref, bundle: requireBundle(await scanSource(source, { ...context, ref })), sequence: null };
  }
  const { bundle, record } = await readRelease(source.store, ref, context);
  return { ref, bundle, sequence: record?.payload.sequence ?? null };
}

function locate(source: Source, resolved: ResolvedSource): Location {
  const url = isRecord(source) && 'zip' in source ? source.zip : source;
  if (typeof url !== 'string' && !(url instanceof URL)) {
    throw new RulecastError('INVALID_ARGUMENT', "Python can't use an ObjectStore. Give a URL, or embed the rules.");
  }
  const location = parseLocation(String(url));
  return location.kind === 'file' ? { kind: 'file', path: resolved.location } : location;
}
