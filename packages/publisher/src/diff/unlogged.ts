import type { Selection } from '@rulecast/fleet/selection';
import type { Field, Inferred, Shape } from '@rulecast/language/contract';

/** The paths that a decision reads and `kept` leaves out. One that ends in `*` stands for fields that can't be named. */
export function unloggedPaths({ contract, reads }: Inferred, kept: Selection): string[] {
  const named = new Set(reads.map(({ name }) => name));
  // A schema may list fields that nothing reads. What a sub-decision falls back on looks the same, so that counts.
  const matters = ({ name, node, presence }: Field): boolean =>
    node !== undefined || presence === 'always' || named.has(name) || contract.reaches.length > 0;

  function* missing(shape: Shape, path: string, selection: Selection | undefined): Generator<string> {
    if (selection === true) return;
    const { item, isOpen } = shape;
    const fields = shape.fields?.filter(matters) ?? [];
    const join = (name: string): string => (path ? `${path}.${name}` : name);
    const hasInside = fields.length > 0 || Boolean(item?.fields?.length || item?.item);
    if (!hasInside) {
      yield selection ? join('*') : path;
      return;
    }
    if (item) yield* missing(item, `${path}[]`, selection);
    for (const field of fields) yield* missing(field, join(field.name), selection?.get(field.name));
    if (isOpen) yield join('*');
  }
  const paths = [...missing(contract.input, '', kept)];
  return paths.filter((path) => path === '*' || !path.endsWith('*') || !paths.includes('*'));
}
