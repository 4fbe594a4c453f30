import { numberText } from '../built-ins/numbers.ts';
import type { Scope } from '../feel/scope.ts';
import { TO_TEXT } from '../temporal/to-text.ts';
import { amountOf, clockOf, instantOf, inZone, isLocal, temporal } from '../temporal/values.ts';
import { match } from '../value/dispatch.ts';
import type { Kind } from '../value/type.ts';
import { TRIMMED } from '../value/type.ts';
import { choose, failure, is, narrowed, number, share, string, type Value } from '../value/value.ts';
import { NULL, str } from '../zen/code.ts';
import { zen } from '../zen/template.ts';
import type { Declared } from './declared.ts';

/** As Java writes it: no seconds if they are zero, a fraction in threes, and a zone after its offset. */
function javaTime(kind: 'time' | 'dateTime', value: Value): Value {
  const { offset, zone } = clockOf(value);
  const iso = match(temporal(kind, amountOf(value), { offset, zone: NULL }), TO_TEXT).code;
  return string(zen`
    p = extract(${iso}, "^((?:.*T)?..:..)(:..)([.][0-9]+|)(.*)$");
    p[1] + (p[2] == ":00" and p[3] == "" ? "" : p[2]) + p[3] + (p[3] == "" ? "" : ["00", "", "0"][(len(p[3]) + 1) % 3]) + p[4]
      + (${zone} == null ? "" : "[" + ${zone} + "]")`);
}

/** Java writes a double with an exponent outside these bounds, and with fewer digits than the engine has. */
function javaNumber({ code }: Value): Value {
  const text = numberText(number(code, TRIMMED));
  if (code.op === 'number' && /^-?(0|[1-9]\d{0,17}|[1-9]\d{0,6}[.]\d{0,7}[1-9])$/.test(code.text))
    return string(str(code.text));
  const isPlain = zen`${code} == floor(${code}) or (abs(${code}) >= 0.001 and abs(${code}) < 10000000 and ${code} == round(${code}, 8))`;
  return choose(isPlain, text, failure('a column of strings is given a number that Java writes in its own way'));
}

/** Camunda 7 converts to six types, and leaves a value of any other as it is. */
export function asCamunda7(value: Value, { builtIn }: Declared, { run }: Scope): Value {
  const wrong = failure(`a value is not of the type of its column, ${builtIn}`);
  const keeping = (kind: Kind, more: Parameters<typeof match>[1] = {}): Value =>
    match(value, more, (rest) => choose(is(rest, kind, 'null'), narrowed(rest, kind, 'null'), wrong));
  const { code, type } = value;
  switch (builtIn) {
    case 'string': {
      const boolean = (flag: Value): Value => string(zen`string(${flag.code})`);
      return keeping('string', {
        number: javaNumber,
        boolean,
        date: (date) => match(date, TO_TEXT),
        dateTime: (moment) => javaTime('dateTime', moment),
        time: (time) => choose(isLocal(time), javaTime('time', time), wrong),
      });
    }
    case 'integer':
    case 'long': {
      if (type.isWhole || (code.op === 'number' && /^-?\d{1,9}$/.test(code.text))) return keeping('number');
      const limit = builtIn === 'integer' ? 2 ** 31 : 9e18;
      return keeping('number', {
        number: (n) => choose(zen`${n.code} == floor(${n.code}) and abs(${n.code}) < ${limit}`, n, wrong),
      });
    }
    case 'double':
      return keeping('number');
    case 'boolean':
      return keeping('boolean');
    case 'date': {
      // Java's date is an instant, which the machine shows in its own zone.
      const shown = (moment: Value): Value =>
        run.timeZone
          ? share([inZone(instantOf(moment), str(run.timeZone))], (zoned) => temporal('dateTime', amountOf(zoned)))
          : temporal('dateTime', instantOf(moment));
      return keeping('dateTime', {
        dateTime: (moment) => choose(isLocal(moment), temporal('dateTime', amountOf(moment)), () => shown(moment)),
      });
    }
    default:
      return value;
  }
}
