import { STRICT } from '@rulecast/language';
import { Callbacks } from '../callbacks/callbacks.ts';
import type { PooledEngine } from '../callbacks/engine-pool.ts';
import { formOf, OWN_KEY } from '../compile/compile.ts';
import { toSortedJson } from '../input/sorted-json.ts';
import type { ZenAnswer, ZenContent, ZenOptions } from '../zen.ts';
import type { Call } from './call.ts';

/** Hands a call to the engine in the quickest way that is safe for its decision, its input and the engine's line. */
export function send(call: Call): Promise<ZenAnswer> {
  const { setup, decision, compiled, input, withTrace } = call;
  // The range check that is built into a graph would show in a trace, and may drop the nulls that are merged over a list.
  const canUseOwnCheck = compiled.checksRange && !withTrace && !Array.isArray(input);
  if (call.asJson || (!canUseOwnCheck && !setup.zen.traits.isLine2)) return sendWrapped(call);
  if (compiled.decision) return compiled.decision.evaluate(input);
  if (compiled.engine && !withTrace) return compiled.engine.evaluate(OWN_KEY, input);

  const { maxDepth } = setup;
  const options: ZenOptions = withTrace ? { maxDepth, trace: 'string' } : { maxDepth };
  if (compiled.engine) return compiled.engine.evaluate(OWN_KEY, input, options);
  // A kept decision saves one call of the loader.
  return withCallbacks(call, (pooled) =>
    canUseOwnCheck
      ? pooled.decision(setup.bundle, compiled.content as ZenContent).evaluate(input, options)
      : pooled.engine.evaluate(call.rehearses ? STRICT + decision.key : decision.key, input, options),
  );
}

function sendWrapped(call: Call): Promise<ZenAnswer> {
  const { setup, decision, input, asJson } = call;
  const wrapper = setup.cache.get(
    decision,
    formOf(asJson ? 'json-wrapper' : 'wrapper', call.rehearses),
    setup.timeoutMs,
  ).content as ZenContent;
  const list = asJson ? { json: toSortedJson([input]) } : [input];
  const maxDepth = setup.maxDepth + 1;
  call.isWrapped = true;
  return withCallbacks(call, (pooled) => {
    const kept = pooled.decision(setup.bundle, wrapper);
    // Only a trace tells which node failed. It is slow, so a decision that can safely run twice first goes without.
    const traced = () => kept.evaluate(list, { maxDepth, trace: 'string' });
    return call.withTrace || !call.compiled.outline.pure ? traced() : kept.evaluate(list, { maxDepth }).catch(traced);
  });
}

function withCallbacks(call: Call, start: (engine: PooledEngine) => Promise<ZenAnswer>): Promise<ZenAnswer> {
  call.callbacks = Callbacks.for(call.setup, call.decision);
  return call.callbacks.serve(start);
}
