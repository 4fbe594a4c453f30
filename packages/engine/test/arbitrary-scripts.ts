// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are the sources of functions
import fc from 'fast-check';

const pick = fc.constantFrom;

/** Code, as it would look to something that matched text. */
const decoy = pick(
  "import http from 'http';",
  "import zen from 'zen'",
  'export const handler = 1;',
  'export { old as handler };',
  'export function then() {}',
  "await import('zen')",
  '}) ] {',
  'é _$0 _$1k',
);

const gap = fc.oneof(
  pick(' ', ' ', '\n', '\t', '\r\n', '\n\n  '),
  decoy.map((code) => ` /* ${code}\n${code} */ `),
  decoy.map((code) => ` // ${code}\n`),
);

/** The tokens of `code`, which are separated by spaces, with any gap between each two. */
const laidOut = (code: fc.Arbitrary<string>): fc.Arbitrary<string> =>
  code.chain((tokens) =>
    fc.tuple(...tokens.split(' ').map((token) => gap.map((after) => token + after))).map((all) => all.join('')),
  );

/** Each adds to `notes`. */
const statement = fc.oneof(
  decoy.map((code) => `notes.push(${JSON.stringify(code)});`),
  decoy.map((code) => `notes.push(\`\n${code}\n\${\`${code}\${{ a: 1 }.a}\`}\`);`),
  pick(
    'notes.push(/["\'`]\\/*/.source);',
    "if (notes) /`import zen from 'zen'/.test('') || notes.push(1);",
    "{} /'/.test('') || notes.push(2);",
    'notes.push((8) / 2 / 1, notes.length++ / 1);',
    "notes.push({ import: 1, export: 2, import(x) { return x } }.import('zen'));",
    'notes.push(typeof import.meta);',
    'notes.push(new (class { then = 1; import() {} })().then);',
  ),
);

/** How the module is imported, and how `evaluateExpression` is then named. */
const importing = pick<[string, string]>(
  ["import zen from 'zen'", 'zen.evaluateExpression'],
  ['import zen from"zen" ;', "zen['evaluateExpression']"],
  ["import * as all from 'zen' ;", 'all.default.evaluateExpression'],
  ["import{evaluateExpression}from'zen' ;", 'evaluateExpression'],
  ["import from , { evaluate , evaluateExpression as as , } from 'zen'", 'as'],
  ["import { default as z } from 'zen' ; import 'http' ; import dayjs from 'dayjs' ;", 'z.evaluateExpression'],
  ["const z = await import ( 'zen' ) ;", 'z.evaluateExpression'],
);

const exporting = pick(
  'export const handler = run ;',
  'export let one = 1 , handler = run ;',
  'export const { handler } = { handler : run } ;',
  'export{run as handler} ;',
  'export { run , run as "handler" , } ;',
  'const handler = run ; export { handler }',
  'export function handler ( input ) {return(run(input))}',
);

const shadowing = pick('', 'const Map = 1, Object = 2, Promise = 3, Error_ = 4, Array = 5, kit = 6, then = 7;');

/** Functions that all do the same, and are written in every way. */
export const scripts: fc.Arbitrary<string> = importing.chain(([imports, evaluate]) =>
  fc
    .tuple(
      laidOut(fc.constant(imports)),
      fc.boolean(),
      fc.array(statement, { maxLength: 4 }),
      laidOut(exporting),
      shadowing,
      pick('', '// the end', '\n'),
    )
    .map(([importCode, isLate, statements, exportCode, shadows, end]) => {
      const body = `const notes = [];${shadows}\n${statements.join('\n')}
const passed = ${evaluate}('type(at)', { at: new Date(0) });
async function run({ x }) {
  return { notes, passed, sum: ${evaluate}('sum(map([1..x], #))', { x }), at: new Date(0), stack: new Error().stack };
}\n`;
      const isHoisted = isLate && imports.startsWith('import');
      return `${isHoisted ? `${body}${importCode}` : `${importCode}\n${body}`}\n${exportCode}${end}`;
    }),
);
