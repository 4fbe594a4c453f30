// Turns the code that runs inside the engine's QuickJS into text: the pieces of a function's guard, and the front end
// that Python calls. The main build runs this first. Git ignores what it writes.
import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

const here = fileURLToPath(new URL('.', import.meta.url));
const NOTICE = 'Written by the build, from the TypeScript sources. Do not edit it.';

/** A function's own top-level names would hide these from its guard, which shares its module. */
const GLOBALS =
  'Array BigInt Date Error Function JSON Map Object Promise Reflect RegExp Set String TypeError console performance';
const UNHIDDEN = Object.fromEntries(GLOBALS.split(' ').map((name) => [name, `globalThis.${name}`]));

/** One line of ASCII that expects a variable `kit`. */
function bundle(options) {
  const { outputFiles } = buildSync({
    ...options,
    absWorkingDir: here,
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2023',
    // The minifier would otherwise write a line break in a string as a real one.
    supported: { 'template-literal': false },
    legalComments: 'none',
    write: false,
  });
  const text = outputFiles[0].text.trim();
  if (text.includes('\n')) throw new Error('A guard must fit on one line, or it would show in a stack.');
  return text;
}

const piece = (name, define) => bundle({ entryPoints: [`src/sandbox/${name}.ts`], define });

/** Replaces a file in one step, since a test may be reading it. */
function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.${process.pid}`, text);
  renameSync(`${path}.${process.pid}`, path);
}

function writeSandbox() {
  const define = { ...UNHIDDEN, REWRITER: JSON.stringify(piece('rewriter')) };
  const names = ['handler', 'scan', 'modules', 'decisions', 'expressions'];
  const pieces = JSON.stringify(Object.fromEntries(names.map((name) => [name, piece(name, define)])), null, 2);
  const type = `Record<${names.map((name) => `'${name}'`).join(' | ')}, string>`;
  write(join(here, 'src/generated/sandbox.ts'), `// ${NOTICE}\nexport const SANDBOX: ${type} = ${pieces};\n`);
}

function writePython() {
  const contents = `
    export { ID_SUFFIX, MARKS, MAX_RANGE } from './src/guards/marks.ts';
    export { OFFSET_PROBE } from './src/guards/expression.ts';
    export { FUNCTION_GAVE_UP } from './src/guards/signals.ts';
    export { STRICT } from './src/strict/marker.ts';
    export { PHRASES } from './src/contract/faults.ts';`;
  const { outputFiles } = buildSync({
    stdin: { contents, resolveDir: here },
    bundle: true,
    format: 'cjs',
    write: false,
  });
  const module = {};
  new Function('module', outputFiles[0].text)(module);
  const lexer = dirname(createRequire(import.meta.url).resolve('js-tokens'));
  const licence = readFileSync(join(lexer, 'LICENSE'), 'utf8').trim().split(/\r?\n/);
  // JSON's strings, numbers and lists are Python's too.
  const scripts = {
    GUARD_SCRIPT: piece('python-guards'),
    CONTRACT_SCRIPT: piece('python-contracts'),
    PLAN_SCRIPT: bundle({ entryPoints: ['../planner/src/python.ts'] }),
  };
  const lines = Object.entries({ ...module.exports, ...scripts }).map(
    ([name, value]) => `${name} = ${JSON.stringify(value)}`,
  );
  const header = [
    `"""${NOTICE}"""`,
    '',
    '# The scripts include js-tokens, under this licence:',
    '#',
    ...licence.map((line) => `# ${line}`.trim()),
  ];
  write(join(here, '../spark/python/rulecast/_engine/generated.py'), `${[...header, '', ...lines].join('\n')}\n`);
}

export function buildSandbox() {
  writeSandbox();
  writePython();
}
