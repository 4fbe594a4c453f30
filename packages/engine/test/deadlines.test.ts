import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Deadlines } from '../src/deadlines.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

test('each call expires at its own time, unless it has finished', async () => {
  const deadlines = new Deadlines(100);
  const expired: string[] = [];
  const start = async (name: string) => {
    const pending = deadlines.start(() => expired.push(name));
    await vi.advanceTimersByTimeAsync(20);
    return pending;
  };
  const [a, b, , d] = [await start('a'), await start('b'), await start('c'), await start('d')];
  expect([deadlines.finish(b), deadlines.finish(d), deadlines.finish(d)]).toEqual([true, true, false]);
  await vi.advanceTimersByTimeAsync(19);
  expect(expired).toEqual([]);
  await vi.advanceTimersByTimeAsync(20);
  expect([expired, deadlines.finish(a)]).toEqual([['a'], false]);
  await vi.advanceTimersByTimeAsync(500);
  expect([expired, vi.getTimerCount()]).toEqual([['a', 'c'], 0]);
});

test('a drain waits for the calls before it, and not for later ones', async () => {
  const deadlines = new Deadlines(100);
  const [first, second] = [deadlines.start(() => {}), deadlines.start(() => {})];
  const drained = vi.fn();
  deadlines.drain().then(drained);
  deadlines.finish(second);
  await vi.advanceTimersByTimeAsync(10);
  const later = deadlines.start(() => {});
  expect(drained).not.toHaveBeenCalled();
  deadlines.finish(first);
  await vi.advanceTimersByTimeAsync(0);
  expect(drained).toHaveBeenCalledWith(false);
  deadlines.finish(later);
  expect([await deadlines.drain(), vi.getTimerCount()]).toEqual([true, 0]);
});

test('a deadline counts from when its call stopped waiting for its turn', async () => {
  const deadlines = new Deadlines(100);
  const [startedAt, expired] = [performance.now(), [] as string[]];
  deadlines.start(
    () => expired.push('waited long'),
    () => startedAt + 250,
  );
  deadlines.start(
    () => expired.push('waited a little'),
    () => startedAt + 30,
  );
  await vi.advanceTimersByTimeAsync(110);
  deadlines.start(() => expired.push('later'));
  const seen = [];
  for (const step of [15, 10, 80, 130, 10])
    seen.push(await vi.advanceTimersByTimeAsync(step).then(() => expired.splice(0)));
  expect(seen).toEqual([[], ['waited a little'], ['later'], [], ['waited long']]);
});
