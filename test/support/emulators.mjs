import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { createServer } from 'node:net';
import { devNull, tmpdir } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { FAKE_GCS_SERVER, GOFAKES3, goProgram } from './emulators-install.mjs';

/** @typedef {{ s3: string, azure: string, gcs: string }} Endpoints Each emulator's origin. */

const HOST = '127.0.0.1';
const START_MS = 90_000;

/** The bucket, or container, that each emulator starts with. */
export const BUCKET = 'rulecast';
export const AZURE_ACCOUNT = 'emulated';
export const AZURE_KEY = Buffer.from('a dummy key for azurite').toString('base64');

/**
 * Starts gofakes3, azurite and fake-gcs-server on free loopback ports. Rejects with `GoMissing` if it can't build them.
 * @returns {Promise<{ endpoints: Endpoints, stop(): Promise<void> }>}
 */
export async function startEmulators() {
  const gofakes3 = await goProgram(GOFAKES3);
  const fakeGcs = await goProgram(FAKE_GCS_SERVER);
  const azurite = createRequire(import.meta.url).resolve('azurite/dist/src/blob/main.js');

  const children = new Set();
  const kill = () => {
    for (const child of children) child.kill('SIGKILL');
  };
  process.once('exit', kill);
  async function stop() {
    process.off('exit', kill);
    const closed = [...children].map((child) => once(child, 'close'));
    kill();
    await Promise.all(closed);
  }

  const started = await Promise.allSettled([
    serve(children, [gofakes3], (port) => `-backend memory -quiet -host ${HOST}:${port} -initialbucket ${BUCKET}`),
    serve(
      children,
      [process.execPath, azurite],
      (port) =>
        `--blobHost ${HOST} --blobPort ${port} --inMemoryPersistence --disableTelemetry --skipApiVersionCheck --silent`,
    ),
    serve(
      children,
      [fakeGcs],
      (port) =>
        `-scheme http -backend memory -log-level error -host ${HOST} -port ${port} -external-url http://${HOST}:${port} -public-host ${HOST}:${port}`,
    ),
  ]);
  try {
    for (const { status, reason } of started) if (status === 'rejected') throw reason;
    const [s3, azure, gcs] = started.map(({ value }) => value);
    await createBuckets({ azure, gcs });
    return { endpoints: { s3, azure, gcs }, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

/**
 * The variables that send every vendor's SDK, in any language, to these endpoints with dummy credentials.
 * @param {Endpoints} endpoints
 * @returns {Record<string, string>}
 */
export function emulatorEnv({ s3, azure, gcs }) {
  return {
    AWS_ENDPOINT_URL: s3,
    AWS_REGION: 'us-east-1',
    AWS_DEFAULT_REGION: 'us-east-1',
    AWS_ACCESS_KEY_ID: 'dummy-access-key-id',
    AWS_SECRET_ACCESS_KEY: 'dummy-secret-access-key',
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    AWS_EC2_METADATA_DISABLED: 'true',
    AZURE_STORAGE_CONNECTION_STRING: connectionString(azure),
    STORAGE_EMULATOR_HOST: gcs,
    METADATA_SERVER_DETECTION: 'none',
    NO_PROXY: HOST,
  };
}

/**
 * Points this process and its children at the emulators, and drops any real cloud settings that it inherited.
 * @param {Endpoints} endpoints
 */
export function useEmulators(endpoints) {
  for (const name of Object.keys(process.env)) if (/^(AWS|AZURE|GOOGLE)_/.test(name)) delete process.env[name];
  Object.assign(process.env, emulatorEnv(endpoints));
}

function connectionString(origin) {
  return `DefaultEndpointsProtocol=http;AccountName=${AZURE_ACCOUNT};AccountKey=${AZURE_KEY};BlobEndpoint=${origin}/${AZURE_ACCOUNT}`;
}

async function createBuckets({ azure, gcs }) {
  const { BlobServiceClient } = await import('@azure/storage-blob');
  await BlobServiceClient.fromConnectionString(connectionString(azure)).createContainer(BUCKET);
  const reply = await fetch(`${gcs}/storage/v1/b`, { method: 'POST', body: JSON.stringify({ name: BUCKET }) });
  if (!reply.ok) throw new Error(`fake-gcs-server would not create a bucket: ${await reply.text()}`);
}

// Another run can take a port between our finding it and the emulator's binding it, hence the further tries.
async function serve(children, [command, ...args], flagsFor, tries = 3) {
  const port = await freePort();
  const env = { ...process.env, AZURITE_ACCOUNTS: `${AZURE_ACCOUNT}:${AZURE_KEY}` };
  const child = spawn(command, [...args, ...flagsFor(port).split(' ')], { env, cwd: tmpdir() });
  let output = '';
  const note = (text) => {
    output = (output + text).slice(-2000);
  };
  children.add(child);
  child.on('close', () => children.delete(child)).on('error', note);
  child.stdout.on('data', note);
  child.stderr.on('data', note);

  const origin = `http://${HOST}:${port}`;
  for (const end = Date.now() + START_MS; children.has(child) && Date.now() < end; await sleep(50)) {
    if ((await answers(origin)) && children.has(child)) return origin;
  }
  if (!children.has(child) && tries > 1) return serve(children, [command, ...args], flagsFor, tries - 1);
  throw new Error(`${args[0] ?? command} did not start:\n${output}`);
}

function answers(origin) {
  return fetch(origin, { signal: AbortSignal.timeout(5000) })
    .then((reply) => reply.arrayBuffer())
    .then(Boolean, () => false);
}

async function freePort() {
  const server = createServer().listen(0, HOST);
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}
