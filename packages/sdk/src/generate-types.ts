import { RulecastError, requireBundle } from '@rulecast/core';
import { READ_OPTIONS, type ReadOptions, readOptions, scan } from './options.ts';
import { loadPublisher } from './publisher.ts';
import type { Source } from './resolve.ts';

export interface GenerateTypesOptions extends ReadOptions {
  /** Default `ts`. */
  format?: 'ts' | 'python' | 'json-schema' | 'ddl' | undefined;
}

/** What each decision reads and writes, as the text of a file. */
export async function generateTypes(
  source: Source,
  options: GenerateTypesOptions = {},
): Promise<{ digest: string; text: string }> {
  const context = readOptions('generateTypes', options, [...READ_OPTIONS, 'format']);
  const { TYPE_FORMATS, typesOf } = await loadPublisher();
  const { format = 'ts' } = options;
  if (!TYPE_FORMATS.includes(format)) {
    throw new RulecastError(
      'INVALID_ARGUMENT',
      `The format must be one of ${TYPE_FORMATS.join(', ')}, not ${JSON.stringify(format)}.`,
    );
  }
  const bundle = requireBundle(await scan(source, options, context));
  return { digest: bundle.digest, text: await typesOf(bundle, format) };
}
