import { parseJson, RulecastError } from '@rulecast/core';
import { asEngineReads } from './numbers.ts';

/** A number that a double may not hold has 16 digits in a row, or an exponent. */
const SUSPECT = /\d{16}|\d[eE]\+?\d/;
const ESCAPE = /\\./g;
const STRING_OR_NUMBER = /"[^"]*"|-?(\d+)(?:\.(\d+))?(?:[eE]([+-]?\d+))?/g;

/** `parseJson`, but a whole number that JavaScript would silently change is an error. */
export function parseInput(text: string, name: string, firstLine = 1): unknown {
  const value = parseJson(text, name, firstLine);
  if (!SUSPECT.test(text)) return value;
  const tokens = text.replace(ESCAPE, '  ').matchAll(STRING_OR_NUMBER);
  for (const { 0: token, 1: whole, 2: fraction = '', 3: exponent = '0', index } of tokens) {
    if (whole === undefined || survives(token, whole + fraction, Number(exponent) - fraction.length)) continue;
    const line = firstLine + text.slice(0, index).split('\n').length - 1;
    const shown = token.length > 40 ? `${token.slice(0, 40)}...` : token;
    const message = `${name} holds the number ${shown} at line ${line}, which JavaScript would read as ${Number(token)}. Write it as a string.`;
    throw new RulecastError('INVALID_INPUT', message);
  }
  return value;
}

/** Whether `digits` times 10^`power` is a fraction, which is expected to round, or is read exactly. */
function survives(token: string, digits: string, power: number): boolean {
  const read = Math.abs(Number(token));
  if (read <= Number.MAX_SAFE_INTEGER) return true;
  if (read === Number.POSITIVE_INFINITY) return false;
  if (power < 0 && /[1-9]/.test(digits.slice(power))) return true;
  return asEngineReads(read) === (power < 0 ? BigInt(digits.slice(0, power)) : BigInt(digits) * 10n ** BigInt(power));
}
