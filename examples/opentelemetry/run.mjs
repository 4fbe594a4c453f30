import { context, metrics, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { ConsoleMetricExporter, MeterProvider, PeriodicExportingMetricReader } from '@opentelemetry/sdk-metrics';
import { ConsoleSpanExporter, SimpleSpanProcessor, TracerProvider } from '@opentelemetry/sdk-trace';
import { openRules } from 'rulecast';
import { instrumentRulecast } from './instrument.mjs';

const meters = new MeterProvider({
  readers: [new PeriodicExportingMetricReader({ exporter: new ConsoleMetricExporter() })],
});
const tracers = new TracerProvider({
  spanProcessors: [new SimpleSpanProcessor({ exporter: new ConsoleSpanExporter() })],
});
metrics.setGlobalMeterProvider(meters);
trace.setGlobalTracerProvider(tracers);
context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
instrumentRulecast();

const rules = await openRules(new URL('../rules', import.meta.url));
await trace.getTracer('shop').startActiveSpan('checkout', async (span) => {
  await rules.evaluate('pricing', { customer: { tier: 'gold' }, total: 120 });
  span.end();
});
await Promise.all([rules.close(), meters.shutdown(), tracers.shutdown()]);
