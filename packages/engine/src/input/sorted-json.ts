/** JSON with each object's keys in the order of their UTF-8 bytes, which is how the engine gets any other input. */
export function toSortedJson(value: unknown): string {
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(toSortedJson)}]`;
  const fields = Object.entries(value).map(([key, field]) => ({ key, bytes: Buffer.from(key), field }));
  fields.sort((a, b) => a.bytes.compare(b.bytes));
  return `{${fields.map(({ key, field }) => `${JSON.stringify(key)}:${toSortedJson(field)}`)}}`;
}
