import {
  assertRefName,
  type Bundle,
  hasRollout,
  type RefRecord,
  RulecastError,
  readHead,
  requireBundle,
  type Scan,
} from '@rulecast/core';
import { type EvaluatorOptions, engineVersion, findLoadFailures } from '@rulecast/engine';
import { checkScan } from '../check/check.ts';
import { describeProblem } from '../check/problem.ts';
import { type BundleDiff, diffBundles } from '../diff/diff-bundles.ts';
import { packingWarnings, zipWithin } from '../files/pack.ts';
import { inspectMirrors, updateMirrors } from '../mirror/mirrors.ts';
import { putBundle } from '../store/put-bundle.ts';
import { prepareStore } from '../store/writable-store.ts';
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

export async function publishScan(scan: Scan, writer: Writer, request: PublishRequest): Promise<Published> {
  const { store, limits } = writer;
  const { ref, tag, progress } = request;
  const refs = tag === undefined ? [ref] : [tag, ref];
  refs.forEach(assertRefName);
  if (tag === ref) throw new RulecastError('INVALID_ARGUMENT', `"${ref}" can't be both the ref and the tag.`);

  progress('Checking the decisions');
  const bundle = await admit(scan, writer, request.check);
  const release: Move = { ref, digest: bundle.digest, action: 'publish', engine: await engineVersion() };
  const tagging: Move | undefined = tag === undefined ? undefined : { ...release, ref: tag, action: 'tag' };

  // Every refusal that can be foreseen comes before the first write.
  progress(`Reading ${store.location}`);
  const served = servedBundles(writer, bundle);
  const reportBreaks = breakReporter(writer, bundle, ref, served, {
    refuses: request.refuseBreaking,
    countsRemovals: false,
  });
  const approve = async (record: RefRecord | undefined): Promise<void> => {
    if (!request.allowRemovals) assertNoRemovals(await served(record), bundle, ref);
    await reportBreaks(record);
  };
  const current = (await readHead(store, ref, { limits }))?.record;
  const changed = needsRecord(writer, current, release);
  if (tagging) needsRecord(writer, (await readHead(store, tagging.ref, { limits }))?.record, tagging);
  if (changed) nextRecord(writer, '-'.repeat(64), current, release);
  await approve(current);
  if (changed && tagging) await isNextFree(writer, ref, current);
  const mirrors = await inspectMirrors(writer, refs);

  if (request.dryRun) {
    for (const { failure } of mirrors) if (failure) writer.warn(failure.message);
    if (hasRollout(current)) writer.warn(endsRollout(ref, 'would end'));
    const sequence = (current?.payload.sequence ?? 0) + (changed ? 1 : 0);
    return { digest: bundle.digest, ref, sequence, changed, preview: await diffBundles(await served(current), bundle) };
  }

  progress(`Writing to ${store.location}`);
  const storeId = await prepareStore(store, limits, current?.payload.storeId);
  await putBundle(store, bundle.digest, () => zipWithin(bundle, limits), limits);
  const tagged = tagging && (await moveRef(writer, storeId, tagging));
  const result = await moveRef(writer, storeId, release, approve).catch((error) => {
    // Another writer's release can bring on a refusal that could not be foreseen.
    if (tagged?.changed)
      writer.warn(`The tag "${tag}" was written before the publish stopped, and names ${bundle.digest}.`);
    throw error;
  });
  if (mirrors.length > 0) progress('Updating the mirrors');
  await updateMirrors(writer, mirrors, storeId, refs, result);
  return result;
}

/** The gate. Without the check, every decision must still load. */
async function admit(given: Scan, writer: Writer, settings: EvaluatorOptions | undefined): Promise<Bundle> {
  for (const warning of await packingWarnings(given, writer.limits)) writer.warn(warning);
  // A stored bundle answers only to its full keys, so that is how its calls and its removals are judged.
  const scan = { ...given, bundle: { ...given.bundle, topFolder: undefined } };
  if (!settings) {
    const bundle = requireBundle(scan);
    const failures = await findLoadFailures(bundle);
    const [first] = failures;
    if (!first) return bundle;
    throw new RulecastError(
      first.code,
      failures.map(({ message }) => message),
      { ...first, cause: first },
    );
  }
  const { problems } = await checkScan(scan, settings);
  for (const problem of problems) if (problem.severity === 'warning') writer.warn(describeProblem(problem));
  const errors = problems.filter(({ severity }) => severity === 'error').map((problem) => describeProblem(problem));
  if (errors.length === 0) return requireBundle(scan);
  const count = errors.length === 1 ? 'this error' : `these ${errors.length} errors`;
  throw new RulecastError('CHECK_FAILED', [
    `Nothing was published. Correct ${count} first:`,
    ...errors.map((error) => `  ${error}`),
  ]);
}
