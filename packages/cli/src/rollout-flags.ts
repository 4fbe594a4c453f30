import { InvalidArgumentError } from 'commander';

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const NUMBER = /^(\d+\.?\d*|\.\d+) ?([a-z%]*)$/;

/** A bare number is refused, since nobody could tell minutes from milliseconds. */
export function duration(value: string): number {
  const [, amount, unit = ''] = NUMBER.exec(value.trim()) ?? [];
  if (!Object.hasOwn(UNIT_MS, unit)) throw new InvalidArgumentError('Give it with its unit, such as 90s, 10m or 2h.');
  return Math.round(Number(amount) * (UNIT_MS[unit] as number));
}

/** A share from 0 to 1. A bare 0.5 is refused, since it could mean a half or half a percent. */
export function percentage(value: string): number {
  const [, amount, unit] = NUMBER.exec(value.trim()) ?? [];
  const share = Number(`${amount}e-2`);
  if ((unit === '%' && share <= 1) || (unit === '' && share === 0)) return share;
  throw new InvalidArgumentError('It must be from 0% to 100%, with the sign, such as 0.5%.');
}

export function stepList(value: string): ('shadow' | number)[] {
  return value.split(',').map((text) => {
    if (text.trim().toLowerCase() === 'shadow') return 'shadow';
    const [, amount, unit] = NUMBER.exec(text.trim()) ?? [];
    if (unit === '' || unit === '%') return Number(amount);
    throw new InvalidArgumentError('Write it as "shadow" and percentages, with commas, such as shadow,5,25,100.');
  });
}
