import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { IncomingHttpHeaders } from 'node:http';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { httpStore, memoryStore, type ObjectStore, openRules, pack, publish } from '@rulecast/sdk';
import { describe, expect, it } from 'vitest';
import { serve } from '../../../test/support/serve.ts';
import { failure, overwrite, publishVersion, read, versionRules } from '../../../test/support/stores.ts';
import { tempFolder } from '../../../test/support/temp.ts';
import { openWorker, versionOf } from '../../../test/support/workers.ts';

interface Site {
  etagOf?: (body: Buffer) => string | undefined;
  ranges?: boolean;
  admits?: (headers: IncomingHttpHeaders) => boolean;
}

const hash = (algorithm: string, data: Buffer | string) => createHash(algorithm).update(data).digest('hex');

async function putZip(store: ObjectStore, n: number): Promise<void> {
  const out = join(tempFolder(), 'rules.zip');
  await pack(versionRules(n), { out });
  await overwrite(store, 'rules.zip', readFileSync(out));
}

/** A web server for a store at release `n`, which also holds that release as rules.zip. */
async function site({ etagOf = () => undefined, ranges, admits = () => true }: Site = {}, n = 2) {
  const store = memoryStore();
  for (const each of [1, n]) await publishVersion(store, each);
  await putZip(store, n);
  const seen: { headers: IncomingHttpHeaders; status: number; bytes: number }[] = [];
  const url = await serve(async ({ url = '', headers }, response) => {
    const answer = (status: number, more = {}, body: Buffer = Buffer.alloc(0)) => {
      seen.push({ headers, status, bytes: body.length });
      response.writeHead(status, more).end(body);
    };
    if (!admits(headers)) return answer(401);
    const body = await read(store, url.slice(1).replace(/\?.*/, '')).catch(() => undefined);
    if (!body) return answer(404);
    const etag = etagOf(body);
    if (etag !== undefined && headers['if-none-match'] === etag) return answer(304);
    const from = ranges ? Number(/^bytes=(\d+)-$/.exec(headers.range ?? '')?.[1] ?? 0) : 0;
    if (from >= body.length) return answer(416);
    answer(from ? 206 : 200, etag === undefined ? {} : { etag }, body.subarray(from));
  });
  return { store, url, seen };
}

describe('a server whose ETag', () => {
  describe.each<[string, Site['etagOf']]>([
    ["is nginx's time and length", (body) => `"6700000a-${body.length.toString(16)}"`],
    ['is weak', (body) => `W/"6700000a-${body.length}"`],
    ['is empty', () => ''],
    ['looks like a hash, and is one of the time and length', (body) => `"${hash('md5', `1-${body.length}`)}"`],
    ['looks like a version of our own', () => `bytes:${'0'.repeat(64)}`],
  ])('%s', (_, etagOf) => {
    it.each([true, false])('hides no release and no new zip (with ranges: %s)', async (ranges) => {
      const { store, url } = await site({ etagOf, ranges });
      const workers = [await openWorker(url), await openWorker(`${url}/rules.zip`)];
      for (const n of [3, 4]) {
        await publishVersion(store, n);
        await putZip(store, n);
        for (const { rules } of workers) {
          await rules.refresh();
          expect(await versionOf(rules)).toBe(n);
        }
      }
    });
  });

  it.each<Site['etagOf']>([(body) => `"${hash('md5', body)}"`, (body) => `W/"sha256:${hash('sha256', body)}"`])(
    'is a hash of the bytes answers an unchanged poll with 304',
    async (etagOf) => {
      const { url, seen } = await site({ etagOf });
      const workers = [await openWorker(url), await openWorker(`${url}/rules.zip`)];
      seen.length = 0;
      for (const { rules } of workers) await rules.refresh();
      expect(seen.map(({ status }) => status)).toEqual([304, 304]);
    },
  );

  it("proves nothing is asked for a zip's directory alone, and a zip cut short is noticed", async () => {
    const { store, url, seen } = await site({ ranges: true });
    const { rules } = await openWorker(`${url}/rules.zip`);
    await rules.refresh();
    expect(seen.map(({ status }) => status)).toEqual([200, 206]);
    expect(seen[1]?.bytes).toBe(46 + 'version.json'.length + 22);

    await overwrite(store, 'rules.zip', 'cut');
    await expect(rules.refresh()).rejects.toMatchObject({ code: 'INVALID_ZIP' });
  });
});

describe("a user's adapter whose versions repeat", () => {
  /** Every object has one version, so any condition that names it holds. */
  function forgetful(inner: ObjectStore, beforePut?: (key: string) => Promise<unknown>): ObjectStore {
    return {
      list: inner.list,
      async get(key, options) {
        const found = await inner.get(key);
        if (found.status !== 'found') return found;
        return options?.ifChanged === 'v7' ? { status: 'unchanged' } : { ...found, version: 'v7' };
      },
      async put(key, body, { ifVersion }) {
        await beforePut?.(key);
        if (ifVersion !== ((await inner.get(key)).status === 'found' ? 'v7' : undefined)) return { status: 'conflict' };
        await overwrite(inner, key, body);
        return { status: 'written', version: 'v7' };
      },
    };
  }

  it('hides no release', async () => {
    const inner = memoryStore();
    await publishVersion(inner, 1);
    const { rules } = await openWorker(forgetful(inner));
    await publishVersion(inner, 2);
    expect(await rules.refresh()).toMatchObject({ sequence: 2 });
  });

  it("does not let a publisher overwrite a release that came after it read the ref's record", async () => {
    const inner = memoryStore();
    await publishVersion(inner, 1);
    const store = forgetful(inner, async (key) => key === 'history/latest/1.json' && publishVersion(inner, 2));
    expect(await publishVersion(store, 3, { onWarning: () => {} })).toMatchObject({ sequence: 3 });
  });
});

describe('httpStore', () => {
  it('asks for its headers at every read, so that a token can rotate', async () => {
    let valid = 'Bearer first';
    const { store, url } = await site({ admits: ({ authorization }) => authorization === valid });
    let held = valid;
    const { rules } = await openWorker(httpStore(url, { headers: async () => ({ Authorization: `${held}\n` }) }));
    await publishVersion(store, 3);
    valid = 'Bearer second';
    await expect(rules.refresh()).rejects.toMatchObject(failure('STORE_DENIED', 'credentials in the headers'));
    held = valid;
    expect(await rules.refresh()).toMatchObject({ sequence: 3, lastError: null, source: url });
  });

  it.each([{ 'X-Key': 'k' }, new Headers({ 'x-key': 'k' }), new Map([['x-key', 'k']]), [['x-key', 'k'] as const]])(
    'takes headers as %o',
    async (headers) => {
      const { url } = await site({ admits: (sent) => sent['x-key'] === 'k' });
      expect(await versionOf((await openWorker(httpStore(new URL(url), { headers }))).rules)).toBe(2);
    },
  );

  it('keeps its headers and its login through a redirect only within the origin', async () => {
    const { url: other, seen } = await site();
    const asked: IncomingHttpHeaders[] = [];
    const url = await serve(({ url = '', headers }, response) => {
      asked.push(headers);
      response.writeHead(302, { location: url.startsWith('/old') ? url.slice(4) : other + url }).end();
    });
    const store = httpStore(`${url.replace('//', '//me:pw@')}/old`, { headers: { 'x-api-key': 'SECRET' } });
    expect(await store.get('refs/latest.json')).toMatchObject({ status: 'found' });
    expect(asked).toMatchObject(Array(2).fill({ 'x-api-key': 'SECRET', authorization: 'Basic bWU6cHc=' }));
    expect(JSON.stringify(seen)).not.toMatch(/SECRET|Basic/);
  });

  it.each([
    ['/again', 'more than 20 times'],
    ['data:,{}', 'not http(s)'],
  ])('stops at a redirect to %s', async (location, message) => {
    const url = await serve((_, response) => void response.writeHead(307, { location }).end());
    await expect(httpStore(url).get('a.json')).rejects.toMatchObject(failure('STORE_UNAVAILABLE', message));
  });

  it("sends every request through the user's fetch", async () => {
    const { url, seen } = await site();
    const own: typeof fetch = (to, init) => fetch(String(to).replace('https://rules.localhost', url), init);
    const { rules } = await openWorker(httpStore('https://rules.localhost', { fetch: own, headers: { a: 'b' } }));
    expect([await versionOf(rules), seen.map(({ headers }) => headers.a)]).toEqual([2, ['b', 'b']]);
  });

  it.each(['headers', 'fetch'])('holds a %s function to the deadline', async (option) => {
    const store = httpStore('https://rules.localhost', { [option]: () => new Promise(() => {}), timeoutMs: 20 });
    await expect(store.get('a.json')).rejects.toMatchObject({ code: 'STORE_TIMEOUT' });
  });

  const quoting = (_: string, { headers }: { headers: object }) => Promise.reject(new Error(JSON.stringify(headers)));
  it.each<[string, object, string, string]>([
    ['a mistyped option', { header: {} }, 'INVALID_ARGUMENT', '"headers"'],
    ['headers as text', { headers: 'Authorization: SECRET' }, 'INVALID_ARGUMENT', 'must be an object'],
    ['a header line as a name', { headers: { 'Authorization: SECRET': '' } }, 'INVALID_ARGUMENT', 'a name'],
    ['a line break in a value', { headers: { a: 'SECRET\r\nb: c' } }, 'INVALID_ARGUMENT', 'line break'],
    ['an unset value', { headers: () => ({ a: undefined }) }, 'INVALID_ARGUMENT', 'no text for "a"'],
    ['a condition', { headers: { 'If-None-Match': '*' } }, 'INVALID_ARGUMENT', "can't set"],
    ['a function that returns nothing', { headers: () => {} }, 'INVALID_ARGUMENT', 'must be an object'],
    ['a function that throws', { headers: () => JSON.parse('SECRET') }, 'STORE_UNAVAILABLE', 'threw (SyntaxError)'],
    ['a fetch that is none', { fetch: {} }, 'INVALID_ARGUMENT', 'must be a function'],
    ['a fetch that returns nothing', { fetch: () => {} }, 'INVALID_ARGUMENT', 'a Response'],
    [
      'a fetch that quotes the request',
      { fetch: quoting, headers: { a: 'Bearer SECRET' } },
      'STORE_UNAVAILABLE',
      'hidden',
    ],
  ])('reports %s, with no secret', async (_, options, code, message) => {
    const { url } = await site();
    const error = await (async () => httpStore(url, options).get('a.json'))().catch((thrown) => thrown);
    expect(error).toMatchObject(failure(code, message));
    expect(inspect(error, { depth: null })).not.toContain('SECRET');
  });

  it.each(['s3://acme/rules', './rules', 'https://a.localhost/rules.zip', undefined])('refuses the URL %s', (url) => {
    expect(() => httpStore(url as string)).toThrow(expect.objectContaining({ code: 'INVALID_URL' }));
  });

  it('is read-only, and takes a 400 for a refusal', async () => {
    await expect(publish(versionRules(3), httpStore((await site()).url))).rejects.toMatchObject({
      code: 'STORE_READ_ONLY',
    });
    const url = await serve((_, response) => void response.writeHead(400).end());
    await expect(httpStore(url).get('a')).rejects.toMatchObject(failure('STORE_DENIED', 'refused the request itself'));
  });

  it("shares the disk cache with its URL and across tokens, and never with another tenant's", async () => {
    let up = true;
    const { url } = await site({ admits: () => up });
    const options = { cacheDir: tempFolder() };
    await openWorker(`${url}?tenant=a`, options);
    await openWorker(httpStore(url, { headers: { 'x-tenant': 'a', authorization: 'old' } }), options);
    up = false;
    for (const same of [
      httpStore(`${url}?tenant=a`),
      httpStore(url, { headers: { 'X-Tenant': 'a', authorization: 'new' } }),
    ]) {
      expect(await versionOf((await openWorker(same, options)).rules)).toBe(2);
    }
    for (const other of [httpStore(`${url}?tenant=b`), httpStore(url, { headers: { 'x-tenant': 'b' } })]) {
      await expect(openRules(other, options)).rejects.toMatchObject({ code: 'STORE_DENIED' });
    }
  });
});
