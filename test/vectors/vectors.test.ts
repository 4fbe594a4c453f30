import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  describeLocation,
  findDecision,
  openRecord,
  parseLocation,
  parsePublicKeys,
  RulecastError,
  redact,
  requireBundle,
  resolveLimits,
  scanSource,
} from '@rulecast/core';
import { describe, expect, test } from 'vitest';
import { tempFolder } from '../support/temp.ts';

const vectors = (name: string) => JSON.parse(readFileSync(new URL(`${name}.json`, import.meta.url), 'utf8'));

function saved(content: string | { text: string; encoding: 'latin1' | 'utf-16le' | 'utf-16be' }): Buffer {
  if (typeof content === 'string') return Buffer.from(content);
  const { text, encoding } = content;
  return encoding === 'utf-16be' ? Buffer.from(text, 'utf-16le').swap16() : Buffer.from(text, encoding);
}

async function outcomeOf(work: () => unknown): Promise<unknown> {
  try {
    return await work();
  } catch (error) {
    return { code: (error as { code: string }).code };
  }
}

describe.each(['digests', 'keys', 'saved-forms'])('%s', (file) => {
  for (const { name, files, zip, limits, ...expected } of vectors(file)) {
    test(name, async () => {
      const location = zip
        ? join(tempFolder({ 'decisions.zip': Buffer.from(zip, 'base64') }), 'decisions.zip')
        : tempFolder(Object.fromEntries(Object.keys(files).map((path) => [path, saved(files[path])])));
      const outcome = await outcomeOf(async () => {
        const bundle = requireBundle(await scanSource({ kind: 'path', location }, { limits: resolveLimits(limits) }));
        const found = Object.keys(expected.lookups ?? {}).map((key) => [key, findDecision(bundle, key)?.key ?? null]);
        const lookups = expected.lookups && Object.fromEntries(found);
        return { keys: [...bundle.decisions.keys()], digest: bundle.digest, lookups };
      });
      expect(outcome).toEqual(expected);
    });
  }
});

describe('urls', () => {
  for (const { url, ...expected } of vectors('urls')) {
    test(JSON.stringify(url), async () => {
      const outcome = await outcomeOf(() => {
        const place = parseLocation(url);
        const query = place.kind === 'http' ? new URL(place.url).search.slice(1) : 'sas' in place && place.sas;
        return { kind: place.kind, shown: describeLocation(place), query: query || undefined };
      });
      expect(outcome).toEqual(expected);
    });
  }
});

describe('signatures', () => {
  for (const { name, record, publicKeys, ...expected } of vectors('signatures')) {
    test(name, async () => {
      const outcome = await outcomeOf(() => {
        const keys = publicKeys && parsePublicKeys(publicKeys);
        return { sequence: openRecord(Buffer.from(JSON.stringify(record)), name, 'prod', keys).payload.sequence };
      });
      expect(outcome).toEqual(expected);
    });
  }
});

test('redaction', () => {
  for (const { text, shown } of vectors('redaction')) expect(redact(text)).toBe(shown);
});

test('messages', () => {
  for (const { text, shown } of vectors('messages')) expect(new RulecastError('INTERNAL', text).message).toBe(shown);
});
