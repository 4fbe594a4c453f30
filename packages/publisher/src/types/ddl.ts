import type { Shape } from '@rulecast/language/contract';

const SCALARS: Record<string, string> = { boolean: 'boolean', number: 'double', string: 'string' };

/** For `returns`. A field of no single known type is left out, and a result that has no other is null. */
export function ddlOf(shape: Shape): string | null {
  return (shape.types?.join() === 'object' ? fieldsOf(shape, ' ') : typeOf(shape)) ?? null;
}

function typeOf(shape: Shape): string | undefined {
  const [type = '', another] = shape.types ?? [];
  if (another) return undefined;
  const inner = type === 'array' ? typeOf(shape.item ?? {}) : type === 'object' ? fieldsOf(shape, ': ') : undefined;
  return inner ? `${type === 'array' ? 'array' : 'struct'}<${inner}>` : SCALARS[type];
}

function fieldsOf({ fields = [] }: Shape, separator: string): string | undefined {
  const typed = fields.flatMap((field) => {
    const [name, type] = [
      /^[A-Za-z_]\w*$/.test(field.name) ? field.name : `\`${field.name.replaceAll('`', '``')}\``,
      typeOf(field),
    ];
    return type ? `${name}${separator}${type}` : [];
  });
  return typed.join(', ') || undefined;
}
