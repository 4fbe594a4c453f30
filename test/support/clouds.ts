import { randomUUID } from 'node:crypto';
import { inject, onTestFinished, vi } from 'vitest';
import { BUCKET, emulatorEnv, useEmulators } from './emulators.mjs';
import { startFaultProxy } from './fault-proxy.mjs';

export const CLOUDS = ['s3', 'azure', 'gcs'] as const;
export type Cloud = (typeof CLOUDS)[number];
export type FaultProxy = Awaited<ReturnType<typeof startFaultProxy>>;

const started = inject('emulators');

/** Suites that need the emulators use `describe.skipIf(!hasEmulators)`. */
export const hasEmulators: boolean = Boolean(started);
export const endpoints = started as Record<Cloud, string>;

// Importing this file is what sends the test's process, and those that it starts, to the emulators.
if (started) useEmulators(started);

const SCHEMES = { s3: 's3', azure: 'az', gcs: 'gs' };
const VARIABLES = { s3: 'AWS_ENDPOINT_URL', azure: 'AZURE_STORAGE_CONNECTION_STRING', gcs: 'STORAGE_EMULATOR_HOST' };

/** The URL of a new, empty store. */
export const newStoreUrl = (cloud: Cloud, bucket = BUCKET): string => `${SCHEMES[cloud]}://${bucket}/${randomUUID()}`;

/** Sets variables, or unsets them, until the running test ends. */
export function setEnv(variables: Record<string, string | undefined>): void {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

/** Until the running test ends, stores on `cloud` that are first used from now on go through a fault proxy. */
export async function behindProxy(cloud: Cloud): Promise<FaultProxy> {
  const proxy = await startFaultProxy(cloud, endpoints[cloud]);
  onTestFinished(() => proxy.close());
  const name = VARIABLES[cloud];
  setEnv({ [name]: emulatorEnv({ ...endpoints, [cloud]: proxy.url })[name] });
  return proxy;
}
