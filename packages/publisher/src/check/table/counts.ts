const words = (list: string): ReadonlySet<string> => new Set(list.split(/\s+/));

const COUNTED = words(`age count quantity qty number num year years month months week weeks day days score points
  rank level floor items units seats children dependents dependants people persons employees members users guests
  passengers nights orders visits claims accidents violations attempts retries rooms bedrooms stops`);
const MEASURED = words(`amount total price cost fee income salary revenue balance value weight distance rate ratio
  percent percentage average avg mean per`);

/** Whether a field's name reads as a count, such as `customer.age` or `numberOfClaims`, and not as `costPerDay`. */
export function readsAsCount(name: string): boolean {
  const parts = name
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .toLowerCase()
    .split(/\P{L}+/u)
    .filter(Boolean);
  // In `totalItems` the first word measures nothing.
  const meant = parts[0] === 'total' ? parts.slice(1) : parts;
  return meant.some((word) => COUNTED.has(word)) && !meant.some((word) => MEASURED.has(word));
}
