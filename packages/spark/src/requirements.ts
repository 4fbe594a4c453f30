import type { Job } from './job.ts';

// The versions that the tests run, in requirements/. Node's 0.54 and Python's 0.53 share one core.
const ENGINES = { 0: 'zen-engine==0.53.0', 2: 'zen-engine==2.1.3' };
const SIGNATURES = 'cryptography==51.0.1';
const SDKS = {
  s3: ['boto3==1.45.5'],
  azure: ['azure-identity==1.27.1', 'azure-storage-blob==12.31.1'],
  gcs: ['google-cloud-storage==3.18.2'],
  file: [],
  http: [],
};

/** What the job needs besides PySpark, the engine first. */
export function requirementsOf({ engineVersion, origin, publicKeys, target }: Job): string[] {
  const engine = ENGINES[engineVersion.startsWith('0.') ? 0 : 2];
  if (!origin) return [engine];
  // Glue brings its own boto3, which its own libraries depend on.
  const sdks = target === 'glue' && origin.location.kind === 's3' ? [] : SDKS[origin.location.kind];
  return [engine, ...sdks, ...(origin.isStore || publicKeys ? [SIGNATURES] : [])];
}

export function requirementsFile(job: Job): string {
  const notes = [
    '# Executors need only zen-engine, and the driver needs all.',
    '# PySpark (3.5 or later) comes with the cluster. Elsewhere: pip install pyspark',
  ];
  return `${[...notes, ...requirementsOf(job)].join('\n')}\n`;
}
