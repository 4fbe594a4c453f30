import {
  assertRefName,
  type Bundle,
  hasRollout,
  type RefRecord,
  RulecastError,
  readHead,
  type Scan,
} from '@rulecast/core';
import { type EvaluatorOptions, engineVersion } from '@rulecast/engine';
import { type BundleDiff, diffBundles } from '../diff/diff-bundles.ts';
import { zipWithin } from '../files/pack.ts';
import { inspectMirrors, type Mirror, updateMirrors } from '../mirror/mirrors.ts';
import { putBundle } from '../store/put-bundle.ts';
import { prepareStore } from '../store/writable-store.ts';
import { admit } from './admit.ts';
import { assertNoRemovals, breakReporter, servedBundles } from './approve.ts';
import {
  endsRollout,
  isNextFree,
  type Move,
  moveRef,
  needsRecord,
  nextRecord,
  type Release,
  type Writer,
} from './move-ref.ts';

export interface PublishRequest {
  ref: string;
  tag: string | undefined;
  /** `undefined` skips the lint and the tests. */
  check: EvaluatorOptions | undefined;
  allowRemovals: boolean;
  refuseBreaking: boolean;
  dryRun: boolean;
  progress(step: string): void;
}

export interface Published extends Release {
  /** Only from a dry run, which wrote nothing: how the rules differ from those that the ref serves. */
  preview?: BundleDiff;
}

/** What a publish means to write. */
interface Plan {
  bundle: Bundle;
  release: Move;
  tagging: Move | undefined;
  /** The ref's record when the plan was made. */
  current: RefRecord | undefined;
  changesRef: boolean;
  /** The bundle that a record serves. */
  served: ReturnType<typeof servedBundles>;
  /** Throws if the release may not follow that record. It is asked again if another writer gets in first. */
  approve(record: RefRecord | undefined): Promise<void>;
}

/** Every refusal that can be foreseen comes before the first write. */
export async function publishScan(scan: Scan, writer: Writer, request: PublishRequest): Promise<Published> {
  const { progress } = request;
  const refs = refsToMove(request);

  progress('Checking the decisions');
  const bundle = await admit(scan, writer, request.check);

  progress(`Reading ${writer.store.location}`);
  const plan = await makePlan(writer, bundle, request);
  await rehearse(writer, plan);
  const mirrors = await inspectMirrors(writer, refs);
  if (request.dryRun) return preview(writer, plan, mirrors);

  progress(`Writing to ${writer.store.location}`);
  const storeId = await uploadBundle(writer, plan);
  const release = await moveRefs(writer, storeId, plan);

  if (mirrors.length > 0) progress('Updating the mirrors');
  await updateMirrors(writer, mirrors, storeId, refs, release);
  return release;
}

function refsToMove({ ref, tag }: PublishRequest): string[] {
  const refs = tag === undefined ? [ref] : [tag, ref];
  refs.forEach(assertRefName);
  if (tag === ref) throw new RulecastError('INVALID_ARGUMENT', `"${ref}" can't be both the ref and the tag.`);
  return refs;
}

async function makePlan(writer: Writer, bundle: Bundle, request: PublishRequest): Promise<Plan> {
  const { ref, tag, allowRemovals, refuseBreaking } = request;
  const release: Move = { ref, digest: bundle.digest, action: 'publish', engine: await engineVersion() };
  const tagging: Move | undefined = tag === undefined ? undefined : { ...release, ref: tag, action: 'tag' };
  const served = servedBundles(writer, bundle);
  const reportBreaks = breakReporter(writer, bundle, ref, served, { refuses: refuseBreaking, countsRemovals: false });
  const approve: Plan['approve'] = async (record) => {
    if (!allowRemovals) assertNoRemovals(await served(record), bundle, ref);
    await reportBreaks(record);
  };
  const current = await recordOf(writer, ref);
  return { bundle, release, tagging, current, changesRef: needsRecord(writer, current, release), served, approve };
}

/** Throws whatever the writes would throw: for a tag that is taken, a record that is too large, a removal, a broken history. */
async function rehearse(writer: Writer, { release, tagging, current, changesRef, approve }: Plan): Promise<void> {
  if (tagging) needsRecord(writer, await recordOf(writer, tagging.ref), tagging);
  if (changesRef) nextRecord(writer, '-'.repeat(64), current, release);
  await approve(current);
  if (changesRef && tagging) await isNextFree(writer, release.ref, current);
}

async function preview(writer: Writer, plan: Plan, mirrors: readonly Mirror[]): Promise<Published> {
  const { bundle, current, changesRef: changed } = plan;
  const { ref, digest } = plan.release;
  for (const { failure } of mirrors) if (failure) writer.warn(failure.message);
  if (hasRollout(current)) writer.warn(endsRollout(ref, 'would end'));
  const sequence = (current?.payload.sequence ?? 0) + (changed ? 1 : 0);
  return { digest, ref, sequence, changed, preview: await diffBundles(await plan.served(current), bundle) };
}

/** Gives the store's id. */
async function uploadBundle({ store, limits }: Writer, { bundle, current }: Plan): Promise<string> {
  const storeId = await prepareStore(store, limits, current?.payload.storeId);
  await putBundle(store, bundle.digest, () => zipWithin(bundle, limits), limits);
  return storeId;
}

async function moveRefs(writer: Writer, storeId: string, { release, tagging, approve }: Plan): Promise<Release> {
  const tagged = tagging && (await moveRef(writer, storeId, tagging));
  return moveRef(writer, storeId, release, approve).catch((error) => {
    // Another writer's release can bring on a refusal that could not be foreseen.
    if (tagged?.changed)
      writer.warn(`The tag "${tagged.ref}" was written before the publish stopped, and names ${release.digest}.`);
    throw error;
  });
}

const recordOf = async ({ store, limits }: Writer, ref: string): Promise<RefRecord | undefined> =>
  (await readHead(store, ref, { limits }))?.record;
