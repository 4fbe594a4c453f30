import * as v from 'valibot';
import { RulecastError } from '../errors.ts';
import { sha256Hex } from '../hash.ts';
import { parseJson } from '../source/json.ts';
import { decodeText } from '../source/text.ts';
import { DIGEST, FORMAT, REF_NAME } from './layout.ts';
import { SIGNATURE_BYTES, type Signature, type SigningKey, signPayload } from './signature.ts';

/** What one record says: one move of one ref. */
export interface RecordPayload {
  storeId: string;
  ref: string;
  /** 1 for a ref's first record, and one more for each after it. */
  sequence: number;
  /** `sha256:` and the hash of the bytes of the record before, or null for the first. */
  previous: string | null;
  digest: string;
  /** `publish`, `promote`, `rollback` or `tag`. */
  action: 'publish' | 'promote' | 'rollback' | 'tag';
  /** For a rollback, the sequence that it goes back to. */
  restores?: number;
  /** The version of the ZEN engine that checked the bundle. */
  engine: string;
  /** ISO 8601, in UTC, by the writer's clock. */
  time: string;
  author: string;
  message: string;
  /** Unique to the write, so that a writer can recognise its own record after a lost reply. */
  writeId: string;
  /** Present while a rollout is under way, when `digest` is the stable bundle. `rolloutStatus` reads it. */
  rollout?: unknown;
}

export interface RefRecord {
  readonly bytes: Uint8Array;
  /** What the next record gives as `previous`. */
  readonly hash: string;
  /** The exact text that is signed. */
  readonly payloadText: string;
  readonly payload: RecordPayload;
  readonly signatures: readonly Signature[];
}

const sequence = v.pipe(v.number(), v.safeInteger(), v.minValue(1));
const digest = v.pipe(v.string(), v.regex(DIGEST));
const storeId = v.pipe(v.string(), v.nonEmpty());

const Versioned = v.looseObject({ format: v.number() });
const Marker = v.object({ id: storeId });
const Envelope = v.object({
  payload: v.string(),
  signatures: v.array(v.object({ keyId: v.string(), signature: v.string() })),
});
const Payload = v.object({
  storeId,
  ref: v.pipe(v.string(), v.regex(REF_NAME)),
  sequence,
  previous: v.nullable(digest),
  digest,
  action: v.picklist(['publish', 'promote', 'rollback', 'tag']),
  restores: v.optional(sequence),
  engine: v.string(),
  time: v.string(),
  author: v.string(),
  message: v.string(),
  writeId: v.string(),
  // Read apart, so that a rollout which can't be read costs nobody the stable release.
  rollout: v.optional(v.unknown()),
});

export const hasRollout = (record: RefRecord | undefined): boolean => (record?.payload.rollout ?? null) !== null;

/** The second bundle that a record names, in a rollout of any version. */
export function candidateOf({ payload }: RefRecord): string | undefined {
  const { candidate } = Object(payload.rollout) as { candidate?: unknown };
  return typeof candidate === 'string' && DIGEST.test(candidate) ? candidate : undefined;
}

/** A record of its final size, with zeros where `key` is to sign. A dry run must not reach a key service. */
export function draftRecord(payload: RecordPayload, key: SigningKey | undefined): RefRecord {
  const signature = Buffer.alloc(SIGNATURE_BYTES).toString('base64');
  return encodeRecord(payload, JSON.stringify(payload), key ? [{ keyId: key.publicKey.id, signature }] : []);
}

/** Turns a draft into the record to write. */
export async function signRecord({ payload, payloadText }: RefRecord, key: SigningKey | undefined): Promise<RefRecord> {
  return encodeRecord(payload, payloadText, key ? [await signPayload(payloadText, key)] : []);
}

function encodeRecord(payload: RecordPayload, payloadText: string, signatures: Signature[]): RefRecord {
  const bytes = Buffer.from(`${JSON.stringify({ format: FORMAT, payload: payloadText, signatures })}\n`);
  return { bytes, hash: `sha256:${sha256Hex(bytes)}`, payloadText, payload, signatures };
}

/** Parses a stored record. `name` says where it came from. It does not check the signatures. */
export function parseRecord(bytes: Uint8Array, name: string): RefRecord {
  const { payload: payloadText, signatures } = validate(Envelope, () => parseVersioned(bytes, name), name);
  const payload = validate(Payload, () => parseJson(payloadText, 'its payload'), name);
  return { bytes, hash: `sha256:${sha256Hex(bytes)}`, payloadText, payload, signatures };
}

export function encodeMarker(id: string): Buffer {
  return Buffer.from(`${JSON.stringify({ format: FORMAT, id })}\n`);
}

/** The store's id. */
export function parseMarker(bytes: Uint8Array, name: string): string {
  return validate(Marker, () => parseVersioned(bytes, name), name).id;
}

function parseVersioned(bytes: Uint8Array, name: string): unknown {
  const document = validate(Versioned, () => parseJson(decodeText(bytes, 'it'), 'it'), name);
  if (document.format === FORMAT) return document;
  const message = `${name} has format ${document.format}, and this Rulecast reads format ${FORMAT}. Upgrade Rulecast.`;
  throw new RulecastError('UNKNOWN_FORMAT', message);
}

function validate<Schema extends v.GenericSchema>(
  schema: Schema,
  read: () => unknown,
  name: string,
): v.InferOutput<Schema> {
  const invalid = (problem: string, cause?: unknown): RulecastError =>
    new RulecastError(
      'INVALID_RECORD',
      `${name} is not a valid Rulecast file: ${problem}. Check the URL; if the file is damaged, restore it from a mirror or an earlier version.`,
      { cause },
    );
  let document: unknown;
  try {
    document = read();
  } catch (error) {
    const unparsed = error instanceof RulecastError && ['INVALID_JSON', 'INVALID_TEXT'].includes(error.code);
    throw unparsed ? invalid('it is not JSON', error) : error;
  }
  const result = v.safeParse(schema, document);
  if (result.success) return result.output;
  const fields = new Set(result.issues.map((issue) => v.getDotPath(issue) ?? 'the top level'));
  throw invalid(`${[...fields].join(', ')} missing or malformed`);
}
