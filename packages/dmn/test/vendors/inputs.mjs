// Generates inputs for a model, from its imported schema and the constants in its own text.
import { parseXml } from '@rgrove/parse-xml';

const descendants = (element) => [element, ...(element.children ?? []).flatMap(descendants)];
const named = (element, name) => descendants(element).filter((each) => each.name?.split(':').at(-1) === name);
const textIn = (element) =>
  named(element, 'text')
    .map(({ text }) => text)
    .join(' ');

const STRING = /"((?:\\.|[^"\\])*)"/g;
const TEMPORALS = {
  'A date,': ['2024-02-29', '1959-12-31', '1960-01-01', '2000-06-15', '2025-01-01', '2007-03-01'],
  'A date and': ['2024-02-29T09:30:00', '2015-11-30T12:00:00', '2020-01-01T00:00:00'],
  'A time': ['00:00:00', '09:30:00', '17:00:01'],
  'A duration in days': ['P1D', 'PT90M', 'P40DT1S'],
  'A duration in years': ['P1M', 'P1Y6M', 'P18Y'],
};

/** The literals in some FEEL, with the neighbours of each number. */
function constantsIn(text) {
  const strings = [...text.matchAll(STRING)].map(([, inside]) => inside);
  const rest = text.replace(STRING, ' ');
  const numbers = (rest.match(/(?<![\w.])-?\d+(\.\d+)?|(?<=\.\.)-?\d+(\.\d+)?/g) ?? []).map(Number);
  const near = numbers.flatMap((number) =>
    [number, number, number - 1, number + 1, number + 0.5].map((each) => Number(each.toFixed(6))),
  );
  return [...strings, ...near, ...(/\b(true|false)\b/.test(rest) ? [true, false] : [])];
}

/** A seeded `Math.random`. */
function generator(seed) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

/** A date, a time or a duration is `{"@": text}`. `sources` are the texts of the model and of its imports. */
export function inputsFor(schema, sources, count) {
  const roots = sources.map((xml) => parseXml(xml.trimStart()).root);
  const code = roots.flatMap((root) => named(root, 'text').map(({ text }) => text));
  const everything = constantsIn(code.join(' '));
  const columns = roots
    .flatMap((root) => named(root, 'decisionTable'))
    .flatMap((table) =>
      named(table, 'input').map((input, index) => ({
        words: `${textIn(input)} ${input.attributes['camunda:inputVariable'] ?? ''}`.match(/[\p{L}\d_]+/gu) ?? [],
        values: constantsIn(
          [textIn(input), ...named(table, 'rule').map((rule) => textIn(named(rule, 'inputEntry')[index] ?? {}))].join(
            ' ',
          ),
        ),
      })),
    );
  const random = generator(1);
  const pick = (items) => items[Math.floor(random() * items.length)];

  const pools = new Map();
  function poolFor(name) {
    if (!pools.has(name)) {
      const words = name.match(/[\p{L}\d_]+/gu) ?? [];
      const tested = columns
        .filter((column) => words.every((word) => column.words.includes(word)))
        .flatMap(({ values }) => values);
      const compared = code.flatMap((text) =>
        text
          .split(name)
          .slice(1)
          .flatMap((after) => constantsIn(/^\s*[!<>=]+\s*("[^"]*"|[\w.]+)/.exec(after)?.[1] ?? '')),
      );
      const fields = code
        .flatMap((text) => [...text.matchAll(/([\p{L}\d_]+)\s*\.\s*(?=([\p{L}_][\p{L}\d_]*))/gu)])
        .filter(([, before]) => before === name);
      pools.set(name, { values: [...tested, ...compared], fields: [...new Set(fields.map(([, , after]) => after))] });
    }
    return pools.get(name);
  }

  function generate(name, { type = [], description = '', properties, items }, depth) {
    if (random() < (depth === 0 ? 0.08 : 0.1) || depth > 6) return null;
    const { values, fields } = poolFor(name);
    const [wanted = fields.length ? 'object' : typeof (pick(values) ?? pick(['', '', 0]))] = [type].flat();
    const temporal = Object.entries(TEMPORALS).find(([start]) => description.startsWith(start))?.[1];
    if (temporal) {
      const shape = (text) => text.replace(/\d/g, '0');
      return {
        '@': pick([
          ...temporal,
          ...everything.filter((each) => typeof each === 'string' && shape(each) === shape(temporal[0])),
        ]),
      };
    }
    if (wanted === 'null') return null;
    if (wanted === 'boolean') return random() < 0.5;
    if (wanted === 'array')
      return Array.from({ length: Math.floor(random() * 4) }, () => generate(name, items ?? {}, depth + 1));
    if (wanted === 'object') {
      const entries = properties
        ? Object.entries(properties)
        : fields.filter(() => random() < 0.9).map((field) => [field, {}]);
      return Object.fromEntries(entries.map(([field, inner]) => [field, generate(field, inner, depth + 1)]));
    }
    const fits = (each) => (wanted === 'integer' ? Number.isInteger(each) : typeof each === wanted);
    const usual = wanted === 'string' ? ['a', 'b', 'a', '', 'Größe'] : [0, 1, 2.5, 18, 65, 1000, -3];
    const own = values.filter(fits);
    return pick(
      own.length && random() < 0.9 ? own : random() < 0.5 ? usual.filter(fits) : [...usual, ...everything].filter(fits),
    );
  }

  const fields = Object.entries(schema.properties).filter(([, { type }]) => type !== 'null');
  return Array.from({ length: count }, () =>
    Object.fromEntries(fields.map(([name, inner]) => [name, generate(name, inner, 0)])),
  );
}
