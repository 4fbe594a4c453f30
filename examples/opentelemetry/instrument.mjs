import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { metrics, SpanStatusCode, trace } from '@opentelemetry/api';

// Most evaluations take less than a millisecond, which the SDK's default buckets can't tell apart.
const SECONDS = [0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 1, 10];

/** Reports every worker in this process to the global providers. Returns a function that stops it. */
export function instrumentRulecast() {
  const meter = metrics.getMeter('rulecast');
  const tracer = trace.getTracer('rulecast');
  const durations = meter.createHistogram('rulecast.evaluation.duration', {
    unit: 's',
    advice: { explicitBucketBoundaries: SECONDS },
  });
  const reloads = meter.createCounter('rulecast.reloads');
  const served = meter.createGauge('rulecast.sequence');

  // A message comes when the work has ended. The digest goes on spans only, as each would start new series of a metric.
  function span(name, { digest, durationMs, success }, attributes, root) {
    const endTime = Date.now();
    const options = { root, startTime: endTime - durationMs, attributes: { ...attributes, 'rulecast.digest': digest } };
    const made = tracer.startSpan(name, options);
    if (!success) made.setStatus({ code: SpanStatusCode.ERROR });
    made.end(endTime);
  }

  const listeners = {
    'rulecast:evaluate'(event) {
      const attributes = errorOf(event);
      // A key that names no decision is the caller's own text, and could be anything.
      if (event.code !== 'DECISION_NOT_FOUND') attributes['rulecast.decision'] = event.decision;
      durations.record(event.durationMs / 1000, attributes);
      span('rulecast.evaluate', event, attributes, false);
    },
    'rulecast:reload'(event) {
      const ref = event.ref ? { 'rulecast.ref': event.ref } : {};
      reloads.add(1, { ...ref, ...errorOf(event) });
      if (event.sequence !== null) served.record(event.sequence, ref);
      // A poll belongs to no request, even if one happened to start it.
      span('rulecast.reload', event, { ...ref, ...errorOf(event) }, true);
    },
  };
  for (const [name, listener] of Object.entries(listeners)) subscribe(name, listener);
  return () => {
    for (const [name, listener] of Object.entries(listeners)) unsubscribe(name, listener);
  };
}

const errorOf = ({ code }) => (code ? { 'error.type': code } : {});
