import { DIGEST, decodeText, isRecord, REF_NAME } from '@rulecast/core';
import * as v from 'valibot';
import { FORMAT } from '../layout.ts';
import type { Report } from '../report.ts';

const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
const digest = v.pipe(v.string(), v.regex(DIGEST));
const text = (holds: (value: string) => boolean) =>
  v.custom<string>((value) => typeof value === 'string' && holds(value));

const Trial = v.object({
  id: v.string(),
  step: v.union([v.literal('shadow'), v.number()]),
  loaded: v.boolean(),
  lastErrorCode: v.nullable(v.string()),
  keyless: count,
  counts: v.array(
    v.object({
      decision: v.string(),
      ...v.entriesFromList(['calls', 'changed', 'errors', 'rechecked', 'alike', 'stableCalls', 'stableErrors'], count),
      ...v.entriesFromList(['unsteady', 'skipped', 'dropped'], count),
    }),
  ),
});

const Shape = v.object({
  format: v.number(),
  id: v.string(),
  time: text((time) => new Date(time).toJSON() === time),
  everyMs: v.pipe(v.number(), v.minValue(0)),
  closed: v.boolean(),
  labels: v.custom<Report['labels']>(
    (labels) => isRecord(labels) && Object.values(labels).every((value) => typeof value === 'string'),
  ),
  ref: v.nullable(text((ref) => REF_NAME.test(ref) || DIGEST.test(ref))),
  storeId: v.nullable(v.string()),
  sequence: v.nullable(count),
  digest,
  stale: v.boolean(),
  lastErrorCode: v.nullable(v.string()),
  dropped: count,
  counts: v.array(v.object({ digest, decision: v.nullable(v.string()), calls: count, errors: count })),
  rollout: v.optional(Trial),
});

/** A report of the worker `id`, or why the object is none. The reason quotes nothing from it. */
export function parseReport(bytes: Uint8Array, id: string): Report | string {
  let document: unknown;
  try {
    document = JSON.parse(decodeText(bytes, 'it'));
  } catch {
    return 'it is not JSON';
  }
  if (!isRecord(document) || typeof document.format !== 'number') return 'it is not a report';
  if (document.format !== FORMAT) return `it has format ${document.format}. Upgrade Rulecast to read it`;
  const result = v.safeParse(Shape, document, { abortEarly: true });
  if (!result.success) return `its field ${v.getDotPath(result.issues[0])} is missing or malformed`;
  return result.output.id === id ? result.output : "it is another worker's report than its name says";
}
