import { createBundle, describeLocation, toDecision, zipBundle } from '@rulecast/core';
import glueJob from '../python/jobs/glue_job.py?raw';
import pysparkJob from '../python/jobs/pyspark_job.py?raw';
import { boundModule, embeddedFile, isWithheld } from './bound-module.ts';
import { glueArguments, iamPolicy } from './glue.ts';
import type { Job } from './job.ts';
import { pyprojectFile } from './pyproject.ts';
import { requirementsFile } from './requirements.ts';
import { RUNTIME } from './runtime.ts';

export interface GeneratedFile {
  path: string;
  bytes: Buffer;
  /** A starting point, which the user may edit and then keeps. */
  editable: boolean;
}

/** The same bytes for the same job. */
export async function generateFiles(job: Job, warn: (message: string) => void): Promise<GeneratedFile[]> {
  warnOfOrigin(job, warn);
  const library = filesOf({ ...RUNTIME, [`${job.name}.py`]: boundModule(job) }, false);
  if (!job.origin) library.push({ path: embeddedFile(job.name), bytes: await zipBundle(job.bundle), editable: false });
  // A bundle's zip is already the reproducible kind.
  const zip = await zipBundle(createBundle(library.map(({ path, bytes }) => toDecision(path, bytes))));

  const isGlue = job.target === 'glue';
  const starters = {
    'job.py': (isGlue ? glueJob : pysparkJob).replace('import rulecast_rules as', `import ${job.name} as`),
    'pyproject.toml': pyprojectFile(job, zip),
    'requirements.txt': requirementsFile(job),
    ...(isGlue && { 'glue-arguments.json': glueArguments(job), 'iam-policy.json': iamPolicy(job) }),
  };
  const files = [...library, { path: 'rulecast.zip', bytes: zip, editable: false }, ...filesOf(starters, true)];
  return files.sort((a, b) => (a.path < b.path ? -1 : 1));
}

// A checkout on Windows may have given the Python files CRLF.
const filesOf = (texts: Record<string, string>, editable: boolean): GeneratedFile[] =>
  Object.entries(texts).map(([path, text]) => ({ path, bytes: Buffer.from(text.replaceAll('\r\n', '\n')), editable }));

function warnOfOrigin({ origin, target }: Job, warn: (message: string) => void): void {
  if (!origin) return;
  const name = describeLocation(origin.location);
  if (isWithheld(origin.location)) {
    warn(`The login or query of ${name} is not written. Give the job the whole URL in RULECAST_SOURCE, or embed.`);
  }
  if (target === 'glue' && origin.location.kind === 'file') {
    warn(`A Glue job can't read ${name}. Use --embed, or give the job --source.`);
  }
}
