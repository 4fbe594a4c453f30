import { type Bundle, type Limits, type Location, type PublicKey, RulecastError } from '@rulecast/core';

export type Target = 'pyspark' | 'glue';

/** Everything that the generated files depend on. It holds no secret but those in `origin`, which are never written. */
export interface Job {
  target: Target;
  /** The name of the generated module. */
  name: string;
  bundle: Bundle;
  ref: string;
  sequence: number | null;
  /** Where the job reads the rules. Without it, they are embedded. */
  origin?: { location: Location; isStore: boolean } | undefined;
  publicKeys?: readonly PublicKey[] | undefined;
  /** Only those that the user changed. */
  limits: Partial<Limits>;
  /** Of the engine in Node, so that Python gets the same line. */
  engineVersion: string;
  /** Decides only the partition that a Glue policy's ARNs name. */
  awsRegion?: string | undefined;
}

const KEYWORDS = `False None True and as assert async await break class continue def del elif else except finally for
  from global if import in is lambda nonlocal not or pass raise return try while with yield`.split(/\s+/);
/** The job's folder comes first on Python's path, so a module of such a name would hide the real one. */
const TAKEN =
  `rulecast job zen pyspark py4j awsglue boto3 botocore azure google cryptography pandas pandera numpy pyarrow
  abc argparse base64 calendar code collections copy csv dataclasses datetime decimal email enum functools gzip hashlib
  http importlib inspect io itertools json logging math numbers operator os pickle platform queue random re resource
  secrets select shutil signal site socket ssl stat string struct sys tempfile test threading time token types typing
  urllib uuid warnings zipfile zlib`.split(/\s+/);

export function checkModuleName(name = 'rulecast_rules'): string {
  const problem =
    !/^[A-Za-z][A-Za-z0-9_]{0,99}$/.test(name) || KEYWORDS.includes(name)
      ? 'is no name for a Python module. Use letters, digits and "_"'
      : TAKEN.includes(name.toLowerCase()) && 'would hide a module that the job needs. Choose another name';
  if (!problem) return name;
  throw new RulecastError('INVALID_ARGUMENT', `${JSON.stringify(name)} ${problem}, such as "pricing_rules".`);
}

export function checkTarget(target = 'pyspark'): Target {
  if (target === 'pyspark' || target === 'glue') return target;
  throw new RulecastError('INVALID_ARGUMENT', `The target must be "pyspark" or "glue", not ${JSON.stringify(target)}.`);
}
