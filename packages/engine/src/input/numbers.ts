/** The engine's decimals are 96 bits with at most 28 places. */
export const MAX_INPUT = 7.9e28;
const MAX_PLACES = 28;
/** A double has at most 17 digits, so from here up they all lie within those places. */
const ALWAYS_FITS = 1e-11;

/** Rounds to the places that the engine holds, as 2.x does by itself. 0.54 panics instead. */
export function fitPlaces(value: number): number {
  if (Math.abs(value) >= ALWAYS_FITS) return value;
  const [digits = '', exponent] = Math.abs(value).toExponential().split('e');
  const places = Math.max(digits.length - 2, 0) - Number(exponent);
  if (places <= MAX_PLACES) return value;
  return Math.abs(value) < 10 ** -MAX_PLACES ? 0 : Number(value.toFixed(MAX_PLACES));
}

/** The binding hands a whole number past 32 bits over as a float, which `string()` then writes as "5000000000.0". */
export function gainsDecimalPlace(value: number): boolean {
  return (value > 0xffff_ffff || value < -0x8000_0000) && Number.isInteger(value) && Math.abs(value) < 1e16;
}

/** The number that the engine receives for a whole double: its shortest digits, not its binary value. */
export function asEngineReads(whole: number): bigint {
  const [digits = '', exponent] = whole.toExponential().split('e');
  const [first, rest = ''] = digits.split('.');
  return BigInt(first + rest) * 10n ** BigInt(Number(exponent) - rest.length);
}
