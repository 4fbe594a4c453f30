import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseInput } from '../src/index.ts';

test.each([
  '9007199254740993',
  '-9007199254740993',
  '9007199254740993.000',
  '9.007199254740993e15',
  '1152921504606846976',
  '1e400',
  '-1E+999999999',
])('refuses %s, which would reach the engine changed', (number) => {
  expect(() => parseInput(`{"s": "a\\"",\n"n": [${number}]}`, 'in.json', 7)).toThrow(
    expect.objectContaining({ code: 'INVALID_INPUT', message: expect.stringContaining(`${number} at line 8`) }),
  );
});

test.each([
  '9007199254740992',
  '1e18',
  '1e23',
  '0.12345678901234567890',
  '1e-400',
  '0e999999999',
  '"\\\\\\"9007199254740993"',
])('takes %s', (text) => expect(parseInput(`[${text}]`, 'in.json')).toEqual(JSON.parse(`[${text}]`)));

test('takes whatever JSON.stringify writes', () => {
  const property = fc.property(fc.jsonValue(), (value) => {
    const text = JSON.stringify(value);
    expect(parseInput(text, 'in.json')).toEqual(JSON.parse(text));
  });
  fc.assert(property, { seed: 3, numRuns: 500 });
});

test('reads a long string full of escapes', () => {
  const value = ['1e5', '"'.repeat(6_000_000)];
  expect(parseInput(JSON.stringify(value), 'in.json')).toHaveLength(2);
});

test('says where the JSON is broken', () => {
  expect(() => parseInput('{"a":}', 'in.json', 4)).toThrow(/in.json is not valid JSON at line 4/);
});
