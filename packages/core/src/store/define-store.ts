import { randomUUID } from 'node:crypto';
import { codeOf, messageOf, RulecastError, safeCause } from '../errors.ts';
import { durationOption } from '../options.ts';
import { isConnectionFailure, proxyNote } from '../proxy/load.ts';
import { startDeadline } from './deadline.ts';
import type { GetOptions, ObjectStore, PutOptions, PutResult, Store, StoreOptions } from './object-store.ts';
import { Throttled } from './refusal.ts';
import { isHashOf, type Reading } from './versions.ts';

const DEFAULT_TIMEOUT_MS = 20_000;
const DEFINED = Symbol.for('rulecast.store');
const OUTAGE: Explanation = {
  code: 'STORE_UNAVAILABLE',
  advice: 'Check the network and the endpoint, then try again.',
};
const BUSY: Explanation = { code: 'STORE_UNAVAILABLE', advice: 'The store is limiting requests. Try again later.' };

/** One call to a driver. */
export interface Call {
  /** Aborted at the deadline, or by the caller. */
  signal: AbortSignal;
  /** Collects a download. It enforces `maxBytes` and `length`, and extends the deadline as bytes arrive. */
  read(body: AsyncIterable<Uint8Array | string>, length?: number): Promise<Buffer>;
}

/** What Rulecast's own readers may add to the options of a `get`. */
export interface ReadHints extends GetOptions {
  /** It is one of thousands, of objects that never change, so a driver may take a quicker way. */
  isOneOfMany?: boolean;
}

/** What Rulecast's own writers may add to the options of a `put`. */
export type WriteHints = PutOptions & {
  /** Nobody waits for it, so its deadline must not keep the process alive. */
  isBackground?: boolean;
};

export interface Explanation {
  code: 'STORE_DENIED' | 'STORE_NOT_FOUND' | 'STORE_READ_ONLY' | 'STORE_UNAVAILABLE';
  advice: string;
}

/** The vendor's half of a store. It throws whatever its SDK throws. */
export interface Driver {
  location: string;
  /** The server or account, where the location does not say. It holds no secret, and takes no request to find. */
  endpoint?(): Promise<string | undefined>;
  /** What else chooses the content, such as a URL's query. It may hold a secret, so it is only ever hashed. */
  selection?: string;
  /** The URL that requests go to, where it is Rulecast that decides whether they use a proxy. */
  destination?(): string | undefined;
  get(key: string, options: ReadHints, call: Call): Promise<Reading>;
  put(key: string, body: Uint8Array, options: PutOptions, call: Call): Promise<PutResult>;
  list(prefix: string, call: Call): Promise<string[]>;
  /** Names a vendor error's kind, with a sentence on the fix. Anything else counts as an outage. */
  explain?(error: unknown): Explanation | undefined;
}

/** Adds to a driver what every store shares: argument checks, a deadline, a size cap and errors free of secrets. */
export function defineStore(driver: Driver, options: StoreOptions = {}): Store {
  const timeoutMs = durationOption('The store timeout', options.timeoutMs, DEFAULT_TIMEOUT_MS, 1);

  async function run<T>(
    verb: string,
    key: string,
    { signal, maxBytes, sending = 0, isBackground }: GetOptions & { sending?: number; isBackground?: boolean },
    work: (call: Call) => Promise<T>,
  ): Promise<T> {
    const subject = `${driver.location}/${key}`;
    const deadline = startDeadline(timeoutMs, signal, `${verb} ${subject}`, isBackground);
    deadline.allowFor(sending);
    const read: Call['read'] = (body, length) => collect(body, length, maxBytes, subject, deadline.allowFor);
    try {
      deadline.signal.throwIfAborted();
      return await Promise.race([work({ signal: deadline.signal, read }), deadline.expired]);
    } catch (thrown) {
      const error = deadline.signal.aborted ? deadline.signal.reason : thrown;
      deadline.abandon();
      const failure = error instanceof RulecastError ? error : explained(error, `${verb} ${subject}`);
      // A firewall that wants traffic to use a proxy refuses a connection, or lets it hang.
      const unreached = codeOf(error) === 'STORE_TIMEOUT' || isConnectionFailure(error);
      const note = unreached && (await proxyNote(driver.destination?.()));
      throw note ? new RulecastError(failure.code, `${failure.message} ${note}`, { cause: failure.cause }) : failure;
    } finally {
      deadline.clear();
    }
  }

  function explained(error: unknown, task: string): RulecastError {
    const { code, advice } = error instanceof Throttled ? BUSY : (driver.explain?.(error) ?? OUTAGE);
    const reason = messageOf(error).split('\n', 1)[0]?.replace(/\.$/, '');
    return new RulecastError(code, `Could not ${task}: ${reason}. ${advice}`, { cause: safeCause(error) });
  }

  const store: Store = {
    location: driver.location,
    async get(key, getOptions = {}) {
      assertKey(key);
      const result = await run('read', key, getOptions, (call) => driver.get(key, getOptions, call));
      if (result.status === 'found') assertFits(result.body.length, getOptions.maxBytes, `${driver.location}/${key}`);
      return result;
    },
    async put(key, body, putOptions: WriteHints) {
      assertKey(key);
      if ((putOptions?.ifAbsent === true) === Boolean(putOptions?.ifVersion)) {
        throw new RulecastError('INVALID_ARGUMENT', 'A write needs exactly one condition: ifAbsent or ifVersion.');
      }
      const { isBackground = false, ...given } = putOptions;
      const callOptions = { signal: given.signal, sending: body.length, isBackground };
      return run('write', key, callOptions, (call) => driver.put(key, body, given, call));
    },
    async list(prefix, listOptions = {}) {
      if (prefix !== '') assertKey(prefix.replace(/\/$/, ''));
      return (await run('list', prefix, listOptions, (call) => driver.list(prefix, call))).sort();
    },
  };
  return Object.defineProperty(store, DEFINED, { value: driver });
}

/** Tells apart two stores with one location, such as `az://rules/prod` in two accounts. */
export async function endpointOf(store: Store): Promise<string | undefined> {
  const driver: Driver | undefined = Reflect.get(store, DEFINED);
  // A store that can't say is one that can't be read, and reading it gives the error.
  return driver?.endpoint?.().catch(() => undefined);
}

/** Tells apart two stores with one location and one endpoint. */
export function selectionOf(store: Store): string {
  return (Reflect.get(store, DEFINED) as Driver | undefined)?.selection ?? '';
}

/** Gives a user's own adapter the same deadlines and errors. A built-in store is returned as it is. */
export function adoptStore(store: ObjectStore, options?: StoreOptions): Store {
  if (Object.hasOwn(store, DEFINED)) return store as Store;
  const location = store.location ?? unnamed.get(store) ?? `custom:${randomUUID()}`;
  unnamed.set(store, location);
  return defineStore(
    {
      location,
      async get(key, getOptions, { signal }) {
        const result = await store.get(key, { ...getOptions, signal });
        // An adapter's versions are often its server's, which can repeat without its author knowing.
        return result.status === 'found' ? { ...result, mayRepeat: !isHashOf(result.version, result.body) } : result;
      },
      put: (key, body, putOptions, { signal }) => store.put(key, body, { ...putOptions, signal }),
      list: (prefix, { signal }) => store.list(prefix, { signal }),
    },
    options,
  );
}
const unnamed = new WeakMap<ObjectStore, string>();

function assertKey(key: string): void {
  if (key.split('/').some((part) => part === '' || part === '.' || part === '..' || /[\\\p{Cc}]/u.test(part))) {
    throw new RulecastError('INVALID_PATH', `${JSON.stringify(key)} is no object key. Use a relative path with "/".`);
  }
}

function assertFits(size: number, maxBytes: number | undefined, subject: string): void {
  if (size > (maxBytes ?? Infinity)) {
    throw new RulecastError('LIMIT_EXCEEDED', `${subject} is larger than the ${maxBytes} bytes allowed.`);
  }
}

async function collect(
  body: AsyncIterable<Uint8Array | string>,
  length: number | undefined,
  maxBytes: number | undefined,
  subject: string,
  onBytes: (count: number) => void,
): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  // The declared length is judged inside the loop, because leaving the loop is what closes the stream.
  for await (const piece of body) {
    const chunk = typeof piece === 'string' ? Buffer.from(piece) : piece;
    size += chunk.length;
    assertFits(Math.max(size, length ?? 0), maxBytes, subject);
    chunks.push(chunk);
    onBytes(chunk.length);
  }
  if (length !== undefined && size !== length) throw new Error(`the download ended after ${size} of ${length} bytes`);
  return Buffer.concat(chunks, size);
}
