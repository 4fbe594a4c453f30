import type { Field, JsonType, Shape } from '@rulecast/language/contract';
import { bareKey, NOTICE, namer, spellingsOf, type Typed } from './names.ts';

const SCALARS: Partial<Record<JsonType, string>> = { boolean: 'bool', string: 'str' };

/** Python joins no surrogates, so what JSON writes as two is written as one. */
const literal = (text: string): string =>
  JSON.stringify(text).replace(/[^ -~]/gu, (letter) => {
    const hex = (letter.codePointAt(0) as number).toString(16);
    return hex.length > 4 ? `\\U${hex.padStart(8, '0')}` : `\\u${hex.padStart(4, '0')}`;
  });

/** A module of `TypedDict`s, and `typed(rules)`, whose `evaluate` takes and gives them. It needs only Python 3.10. */
export function pythonOf(decisions: readonly Typed[]): string {
  const module = new Definitions();
  const methods = decisions.map(({ key, contract }) => {
    const input = module.named(contract.input, `${bareKey(key)} input`, true);
    const output = module.named(contract.output, `${bareKey(key)} output`, false);
    const answer = module.name(`${bareKey(key)} answer`);
    module.lines.push(`class ${answer}(_Answer):\n    result: ${output}\n`);
    const keys = spellingsOf(key, decisions).map(literal).join(', ');
    const overload = decisions.length > 1 ? '    @overload\n' : '';
    return `${overload}    def evaluate(self, key: Literal[${keys}], input: ${input}, *, trace: bool = False) -> ${answer}: ...\n`;
  });
  return [
    // mypy reports an error when it has too many overloads to compare. Callers are still checked.
    `"""${NOTICE}"""\n\n# ruff: noqa\n# mypy: ignore-errors\n${IMPORTS}`,
    'class _Traced(TypedDict, total=False):\n    trace: dict[str, Any]\n',
    'class _Answer(_Traced):\n    digest: str\n',
    ...module.lines,
    `class TypedRules(Protocol):\n    digest: str\n\n${methods.join('')}`,
    'def typed(rules: Any) -> TypedRules:\n    """The same `Rules`, with typed keys, inputs and results."""\n    return cast(TypedRules, rules)\n',
  ].join('\n\n');
}

const IMPORTS = `from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, Literal, Protocol, TypedDict, Union, cast, overload
`;

class Definitions {
  readonly lines: string[] = [];
  readonly name = namer('TypedRules');

  /** Defines a name for the shape, even if it is no object. */
  named(shape: Shape, words: string, isInput: boolean): string {
    const isOneClass = shape.types?.join() === 'object' && !shape.isNullable && !shape.isOpen;
    const type = this.#typeOf(shape, isOneClass ? words : `${words} value`, isInput);
    if (isOneClass) return type;
    const name = this.name(words);
    this.lines.push(`${name} = ${type}\n`);
    return name;
  }

  #typeOf(shape: Shape, words: string, isInput: boolean): string {
    const { types, isNullable, isDate, item = {} } = shape;
    if (!types) return 'object';
    const parts = types.flatMap((type) => {
      if (type === 'number') return isInput ? ['float', 'Decimal'] : ['float'];
      if (type === 'array') return `${isInput ? 'Sequence' : 'list'}[${this.#typeOf(item, `${words} item`, isInput)}]`;
      return SCALARS[type] ?? this.#objectOf(shape, words, isInput);
    });
    const all = [
      ...parts,
      ...(isDate && isInput ? ['date'] : []),
      ...(isNullable || parts.length === 0 ? ['None'] : []),
    ];
    return all.length === 1 ? (all[0] as string) : `Union[${all.join(', ')}]`;
  }

  /** In the form of a call, which takes any text as a key. A `TypedDict` can't say that it has other keys. */
  #objectOf({ fields = [], isOpen }: Shape, words: string, isInput: boolean): string {
    if (isOpen) return 'Mapping[str, object]';
    const entry = (field: Field): string =>
      `    ${literal(field.name)}: ${this.#typeOf(field, `${words} ${field.name}`, isInput)},\n`;
    const [always, optional] = [true, false].map((wanted) =>
      fields
        .filter(({ presence }) => (presence === 'always') === wanted)
        .map(entry)
        .join(''),
    ) as [string, string];
    const name = this.name(words);
    const define = (as: string, entries: string, isTotal: boolean): string =>
      `${as} = TypedDict("${as}", {${entries && '\n'}${entries}}${isTotal ? '' : ', total=False'})\n`;
    if (!always || !optional) this.lines.push(define(name, always || optional, !optional));
    else {
      const [first, second] = [`_${name}Always`, `_${name}Optional`];
      this.lines.push(
        define(first, always, true) + define(second, optional, false),
        `class ${name}(${first}, ${second}):\n    pass\n`,
      );
    }
    return name;
  }
}
