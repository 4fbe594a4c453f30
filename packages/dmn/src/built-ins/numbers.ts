import { squareRoot } from '../feel/arithmetic.ts';
import { amountOf, temporal } from '../temporal/values.ts';
import { TRIMMED } from '../value/type.ts';
import { boolean, choose, failure, number, shareCode, string, type Value } from '../value/value.ts';
import { bind, type Code, FALSE, num, str } from '../zen/code.ts';
import { zen } from '../zen/template.ts';
import type { Body, Call, Library } from './form.ts';
import { joined } from './strings.ts';

/** Each takes a number that is scaled so that its point is where it is to be rounded. */
const ROUNDINGS: Record<string, (x: Code) => Code> = {
  decimal: (x) => zen`abs(${x} - trunc(${x})) == 0.5 ? 2 * round(${x} / 2) : round(${x})`,
  floor: (x) => zen`floor(${x})`,
  ceiling: (x) => zen`ceil(${x})`,
  'round up': (x) => zen`${x} < 0 ? floor(${x}) : ceil(${x})`,
  'round down': (x) => zen`trunc(${x})`,
  'round half up': (x) => zen`round(${x})`,
  'round half down': (x) => zen`abs(${x} - trunc(${x})) == 0.5 ? trunc(${x}) : round(${x})`,
};

function rounded(round: (x: Code) => Code, n: Code, scale: Code, { invalid }: Call): Value {
  if (scale.op === 'number' && /^1?\d$/.test(scale.text)) {
    const [places, factor] = [Number(scale.text), num(`1${'0'.repeat(Number(scale.text))}`)];
    return number(places ? zen`${bind(zen`${n} * ${factor}`, round)} / ${factor}` : round(n), {
      fewest: places,
      isTrimmed: true,
    });
  }
  const result = zen`10 ^ abs(trunc(${scale}))`;
  const either = bind(
    result,
    (f) => zen`${scale} < 0 ? ${bind(zen`${n} / ${f}`, round)} * ${f} : ${bind(zen`${n} * ${f}`, round)} / ${f}`,
  );
  return choose(
    zen`${scale} < -6111 or ${scale} > 6176`,
    invalid,
    number(zen`${scale} >= 28 ? ${n} : ${either}`, TRIMMED),
  );
}

/** The vendors' engines show the decimals that a number was written or rounded with. */
export function numberText({ code, type: { places } }: Value): Value {
  // The engine can hold a negative zero.
  const text = zen`string(${code} == 0 ? abs(${code}) : ${code})`;
  const shown = places?.isTrimmed ? zen`extract(${text}, "^-?[0-9]+(?:[.][0-9]*[1-9])?")[0]` : text;
  const { fewest = 0 } = places ?? {};
  if (fewest === 0) return string(shown);
  const padded = (whole: Code, decimals: Code): Code =>
    zen`${whole} + "." + extract(${decimals} + ${'0'.repeat(fewest)}, ${`^.{${fewest}}`})[0]`;
  return string(
    bind(shown, (all) =>
      bind(
        zen`split(${all}, ".")`,
        (parts) =>
          zen`len(${parts}[1] ?? "") >= ${fewest} ? ${all} : ${padded(zen`${parts}[0]`, zen`${parts}[1] ?? ""`)}`,
      ),
    ),
  );
}

function numberIn(text: Code, { invalid, isCamunda }: Call): Value {
  const notNumber = isCamunda ? failure('Camunda fails on number() of text that is no number') : invalid;
  return shareCode(text, (shared) =>
    choose(
      zen`matches(${shared}, "^[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)?$")`,
      number(zen`number(${shared})`),
      notNumber,
    ),
  );
}

const withSeparators: Body = (call, from, grouping, decimal) => {
  const [group, point] = [grouping.code, decimal.code];
  const isValid = zen`${group} in [null, " ", ",", "."] and ${point} in [null, ",", "."] and (${group} == null or ${group} != ${point})`;
  const replaced = (text: Code, separator: Code, by: string): Code =>
    bind(
      text,
      (shared) => zen`${separator} == null ? ${shared} : ${joined(zen`split(${shared}, ${separator})`, str(by))}`,
    );
  return choose(isValid, numberIn(replaced(replaced(from.code, group, ''), point, '.'), call), call.invalid);
};

const parity = ({ isDrools, invalid }: Call, n: Code, remainder: number): Value =>
  choose(isDrools ? zen`${n} != floor(${n})` : FALSE, invalid, boolean(zen`abs(${n} % 2) == ${remainder}`));

export function numbers(): Library {
  const library: Library = {
    'abs(n: number)': (_, n) => number(zen`abs(${n.code})`, n.type.places),
    'abs(n: dayTime)': (_, n) => temporal('dayTime', zen`abs(${amountOf(n)})`),
    'abs(n: yearMonth)': (_, n) => temporal('yearMonth', zen`abs(${amountOf(n)})`),
    'sqrt(number: number)': ({ invalid }, n) =>
      choose(zen`${n.code} < 0`, invalid, number(squareRoot(n.code), TRIMMED)),
    'even(number: number)': (call, n) => parity(call, n.code, 0),
    'odd(number: number)': (call, n) => parity(call, n.code, 1),
    'modulo(dividend: number, divisor: number)': ({ invalid, isCamunda }, { code: a }, { code: b }) =>
      choose(
        zen`${b} == 0`,
        isCamunda ? failure('modulo() divides by zero') : invalid,
        number(zen`r = ${a} % ${b}; r != 0 and (r < 0) != (${b} < 0) ? r + ${b} : r`, TRIMMED),
      ),
    'number(from: string)': (call, from) => numberIn(from.code, call),
    'number(from: number)': ({ isDrools, invalid }, from) => (isDrools ? from : invalid),
    'number(from: list)': ({ name, invalid }) => (name === 'camunda' ? invalid : failure('number() is given a list')),
    'number(from: string, grouping separator: string|null, decimal separator: string|null)': withSeparators,
  };
  for (const [name, round] of Object.entries(ROUNDINGS)) {
    library[`${name}(n: number, scale: number)`] = (call, n, scale) => rounded(round, n.code, scale.code, call);
    if (name === 'floor' || name === 'ceiling') library[`${name}(n: number)`] = (_, n) => number(round(n.code));
  }
  return library;
}
