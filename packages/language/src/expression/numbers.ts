const MAX_PLACES = 28;
const MAX_DIGITS = 2n ** 96n - 1n;

/** Whether the engine takes a number as it is written. Its decimals have 96 bits of digits and at most 28 places. */
export function fitsDecimal(text: string): boolean {
  if (text.length <= MAX_PLACES && !text.includes('e')) return true;
  const [base = '', power] = text.replaceAll('_', '').split('e');
  const [whole = '', written = ''] = base.split('.');
  if (power === undefined) return written.length <= MAX_PLACES && BigInt(whole + written) <= MAX_DIGITS;

  // Only before an exponent does the engine drop the places that it has no room for.
  let fraction = written.slice(0, MAX_PLACES);
  while (fraction && BigInt(whole + fraction) > MAX_DIGITS) fraction = fraction.slice(0, -1);
  const [digits, exponent] = [BigInt(whole + fraction), Number(power)];
  if (digits > MAX_DIGITS || Math.abs(exponent) > MAX_PLACES || fraction.length - exponent > MAX_PLACES) return false;
  return digits * 10n ** BigInt(Math.max(exponent - fraction.length, 0)) <= MAX_DIGITS;
}
