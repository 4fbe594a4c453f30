import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { context, metrics, SpanStatusCode, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { InMemorySpanExporter, SimpleSpanProcessor, TracerProvider } from '@opentelemetry/sdk-trace';
import { check, publish } from '@rulecast/sdk';
import { describe, expect, it, onTestFinished } from 'vitest';
import { instrumentRulecast } from '../../../examples/opentelemetry/instrument.mjs';
import { ROOT, run } from '../../../test/support/command.ts';
import { chain, computes } from '../../../test/support/decisions.ts';
import { outage, publishVersion, spyStore } from '../../../test/support/stores.ts';
import { tempFolder } from '../../../test/support/temp.ts';
import { openWorker } from '../../../test/support/workers.ts';

function listen(name: string): unknown[] {
  const messages: unknown[] = [];
  const listener = (message: unknown) => void messages.push(message);
  subscribe(name, listener);
  onTestFinished(() => void unsubscribe(name, listener));
  return messages;
}

describe('the diagnostics channels', () => {
  it("carry a worker's evaluations, with no input, to a subscriber that comes at any time", async () => {
    const told: unknown[] = [];
    const { rules } = await openWorker(tempFolder({ 'a.json': computes({ n: 'n + 1' }) }), {
      onEvaluate: (event) => told.push(event),
    });
    const messages = listen('rulecast:evaluate');
    await check(`${ROOT}examples/rules`);
    await rules.evaluate('a', { n: 1 });
    for await (const _ of rules.evaluateMany('a', [{}]));
    const shared = { decision: 'a.json', digest: rules.digest, durationMs: expect.any(Number) };
    expect(messages).toEqual([
      { ...shared, success: true },
      { ...shared, success: false, code: 'EVALUATION_FAILED' },
    ]);
    expect(messages).toEqual(told);
  });

  it('carry the first load, each swap and each failure, and no poll that finds nothing', async () => {
    const [store, messages] = [spyStore(), listen('rulecast:reload')];
    const first = await publishVersion(store, 1);
    const { rules } = await openWorker(store);
    await rules.refresh();
    const { digest } = await publishVersion(store, 2);
    await rules.refresh();
    store.intercept = outage;
    await rules.refresh().catch(() => {});
    const shared = { ref: 'latest', source: store.location, durationMs: expect.any(Number) };
    expect(messages).toEqual([
      { ...shared, success: true, sequence: 1, digest: first.digest, previousDigest: null },
      { ...shared, success: true, sequence: 2, digest, previousDigest: first.digest },
      { ...shared, success: false, code: 'STORE_UNAVAILABLE', sequence: 2, digest, previousDigest: digest },
    ]);
  });
});

describe('the OpenTelemetry example', () => {
  it("gives the real SDK metrics, and spans under each caller's own, even at a timeout", async () => {
    const exporter = new InMemorySpanExporter();
    const reader = new (class extends MetricReader {
      async onShutdown() {}
      async onForceFlush() {}
    })();
    metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
    trace.setGlobalTracerProvider(new TracerProvider({ spanProcessors: [new SimpleSpanProcessor({ exporter })] }));
    context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
    onTestFinished(instrumentRulecast());
    onTestFinished(() => [metrics, trace, context].forEach((api) => void api.disable()));

    const store = spyStore();
    const waits = chain({ type: 'customNode', content: { kind: 'wait', config: {} } });
    const { digest } = await publish(tempFolder({ 'a.json': chain(), 'waits.json': waits }), store, { check: false });
    const customHandler = () => new Promise<{ output: object }>((resolve) => setTimeout(resolve, 1500, { output: {} }));
    const { rules } = await openWorker(store, { timeoutMs: 1000, customHandler });
    const request = (key: string) =>
      trace.getTracer('test').startActiveSpan('request', async (span) => {
        await rules.evaluate(key, {}).catch(() => {});
        return span.spanContext().spanId;
      });
    const parents = await Promise.all(['nothing', 'a', 'waits', 'waits'].map(request));
    store.intercept = outage;
    await rules.refresh().catch(() => {});

    const timedOut = { 'rulecast.decision': 'waits.json', 'error.type': 'EVALUATION_TIMEOUT' };
    const spans = exporter.getFinishedSpans();
    expect(spans.map(({ name, parentSpanContext, status }) => [name, parentSpanContext?.spanId, status.code])).toEqual([
      ['rulecast.reload', undefined, SpanStatusCode.UNSET],
      ...parents.map((id, index) => [
        'rulecast.evaluate',
        id,
        index === 1 ? SpanStatusCode.UNSET : SpanStatusCode.ERROR,
      ]),
      ['rulecast.reload', undefined, SpanStatusCode.ERROR],
    ]);
    expect(spans[3].attributes).toEqual({ ...timedOut, 'rulecast.digest': digest });
    expect(spans[3].duration[0] + spans[3].duration[1] / 1e9).toBeGreaterThan(0.99);

    const [{ metrics: collected }] = (await reader.collect()).resourceMetrics.scopeMetrics;
    const points = collected.map(({ descriptor, dataPoints }) => [
      descriptor.name,
      dataPoints.map(({ attributes, value }) => [attributes, value.count ?? value]),
    ]);
    expect(Object.fromEntries(points)).toEqual({
      'rulecast.evaluation.duration': [
        [{ 'error.type': 'DECISION_NOT_FOUND' }, 1],
        [{ 'rulecast.decision': 'a.json' }, 1],
        [timedOut, 2],
      ],
      'rulecast.reloads': [
        [{ 'rulecast.ref': 'latest' }, 1],
        [{ 'rulecast.ref': 'latest', 'error.type': 'STORE_UNAVAILABLE' }, 1],
      ],
      'rulecast.sequence': [[{ 'rulecast.ref': 'latest' }, 1]],
    });
    await rules.close({ stopStreams: true });
  });

  it('runs as its README says', async () => {
    const { stdout, ...rest } = await run(process.execPath, ['examples/opentelemetry/run.mjs'], { cwd: ROOT });
    expect(rest).toEqual({ code: 0, stderr: '' });
    expect(stdout).toMatch(/name: 'rulecast.evaluate'.*name: 'checkout'.*name: 'rulecast.evaluation.duration'/s);
  });
});
