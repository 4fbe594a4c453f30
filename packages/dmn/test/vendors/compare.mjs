// Holds imported models to Drools and Camunda 7, which Maven fetches. See docs/guides/dmn.md.
import { execFileSync, spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { importDmn, openRules } from '../../../../dist/index.js';
import { writeExpressions } from './expressions.mjs';
import { inputsFor } from './inputs.mjs';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    inputs: { type: 'string', default: '200' },
    expressions: { type: 'boolean' },
    only: { type: 'string', default: '' },
  },
});
const { RULECAST_CORPUS } = process.env;
const folders =
  positionals.length || flags.expressions || !RULECAST_CORPUS ? positionals : [join(RULECAST_CORPUS, 'dmn-real')];
if (folders.length === 0 && !flags.expressions) {
  console.error(
    'Usage: npm run compare-dmn -- [FOLDER...] [--inputs N] [--expressions] [--only TEXT]. The default is $RULECAST_CORPUS/dmn-real.',
  );
  process.exit(2);
}

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'rulecast-dmn-'));

function startVendors() {
  const classPath = join(scratch, 'class-path');
  execFileSync(
    'mvn',
    ['-q', '-B', '-f', here('pom.xml'), 'dependency:build-classpath', `-Dmdep.outputFile=${classPath}`],
    { stdio: 'inherit' },
  );
  const options = ['-XX:TieredStopAtLevel=1', '-Duser.timezone=UTC', '-cp', readFileSync(classPath, 'utf8')];
  const java = spawn('java', [...options, here('Vendors.java')], { stdio: ['pipe', 'pipe', 'ignore'] });
  const replies = createInterface({ input: java.stdout })[Symbol.asyncIterator]();
  return {
    async ask(request) {
      java.stdin.write(`${JSON.stringify(request)}\n`);
      const { value, done } = await replies.next();
      if (done) throw new Error('Vendors.java stopped. It needs Java 17.');
      return JSON.parse(value);
    },
    stop: () => java.stdin.end(),
  };
}

const isNow = (text) =>
  typeof text === 'string' && Math.abs(Date.parse(`${text.slice(0, 16)}Z`) - Date.now()) < 600_000;

/** Numbers may differ past a double's digits, two readings of the clock may differ, and absent means null. */
function isSame(a = null, b = null) {
  if (isNow(a) && isNow(b)) return true;
  if (typeof a === 'number' && typeof b === 'number') return Math.abs(a - b) <= 1e-12 * Math.abs(b) + 1e-24;
  if (a === null || b === null || typeof a !== 'object' || typeof b !== 'object') return a === b;
  const isSameShape = Array.isArray(a) === Array.isArray(b) && (!Array.isArray(a) || a.length === b.length);
  return isSameShape && Object.keys({ ...a, ...b }).every((key) => isSame(a[key], b[key]));
}

const asText = (input) => JSON.parse(JSON.stringify(input), (_, value) => value?.['@'] ?? value);
const vendors = startVendors();
const totals = {
  models: 0,
  refused: 0,
  'not loaded by the vendor': 0,
  agree: 0,
  'only we fail': 0,
  'only the vendor fails': 0,
  differ: 0,
};

async function compare(title, model, rules, request) {
  totals.models++;
  totals.refused += model.refused.length;
  for (const { reason } of model.refused)
    console.log(`refused: ${title}: ${reason.split('\n')[0].replace(model.file, '')}`);
  if (model.decisions.length === 0) return;
  const { answers, error } = await vendors.ask(request);
  if (error) {
    totals['not loaded by the vendor']++;
    return console.log(`not loaded by the vendor: ${title}: ${error.replace(/\s+/g, ' ').slice(0, 200)}`);
  }
  const found = new Map();
  for (const [index, input] of request.inputs.entries()) {
    for (const [name, theirs] of Object.entries(answers[index])) {
      // A service may have a decision's name, but the decision comes with its own result.
      const key = model.decisions.find((decision) => decision.name === name.trim())?.key;
      if (!key) continue;
      const ours = await rules.evaluate(key, asText(input)).then(
        ({ result }) => ({ value: result[name.trim()] }),
        (thrown) => ({ error: thrown.message }),
      );
      const outcome = ours.error
        ? theirs.error
          ? 'agree'
          : 'only we fail'
        : theirs.error
          ? 'only the vendor fails'
          : isSame(ours.value, theirs.value)
            ? 'agree'
            : 'differ';
      totals[outcome]++;
      const shown = (answer) =>
        (answer.error
          ? (answer.error.match(/DMN: [^"']*/g)?.join(' | ') ?? answer.error.replace(/\s+/g, ' '))
          : JSON.stringify(answer.value ?? null)
        ).slice(0, 200);
      if (outcome !== 'agree')
        found.set(outcome, [
          ...(found.get(outcome) ?? []),
          `${name} of ${JSON.stringify(input).slice(0, 300)}: ${shown(ours)} against ${shown(theirs)}`,
        ]);
    }
  }
  for (const [outcome, cases] of found)
    console.log(
      `${outcome}: ${title}: ${cases.length} times, such as ${cases.slice(0, outcome === 'differ' ? 5 : 1).join('; ')}`,
    );
}

async function compareFolder(folder, out) {
  const { models } = await importDmn(folder, { out, partial: true });
  const rules = await openRules(out);
  const texts = new Map(models.map(({ file }) => [resolve(folder, file), readFileSync(join(folder, file), 'utf8')]));
  const namespaceOf = (tag) => /\snamespace="([^"]*)"/.exec(tag ?? '')?.[1];
  const homes = new Map(
    [...texts].map(([path, xml]) => [namespaceOf(/<(\w+:)?definitions[^>]*/.exec(xml)?.[0]), path]),
  );
  for (const model of models.filter(({ file }) => file.includes(flags.only))) {
    const needed = new Set([resolve(folder, model.file)]);
    for (const path of needed) {
      for (const [tag] of texts.get(path).matchAll(/<(\w+:)?import\s[^>]*/g))
        needed.add(homes.get(namespaceOf(tag)) ?? path);
    }
    const files = [...needed].reverse();
    const sources = files.map((path) => texts.get(path));
    const graph = model.decisions.length ? JSON.parse(readFileSync(join(out, model.key), 'utf8')) : undefined;
    const schema = JSON.parse(graph?.nodes[0].content.schema ?? '{"properties": {}}');
    const vendor = /camunda/i.test(/<(\w+:)?definitions[^>]*/.exec(sources.at(-1))?.[0]) ? 'camunda' : 'drools';
    // Drools fails a decision whose input is absent, even one that it does not read.
    const drawn = [...sources.at(-1).matchAll(/<(?:\w+:)?inputData\s[^>]*?\bname="([^"]*)"/g)].map(([, name]) => [
      name,
      null,
    ]);
    const generated = graph ? inputsFor(schema, sources, Number(flags.inputs)) : [];
    const inputs = generated.map((input) => ({ ...(vendor === 'drools' && Object.fromEntries(drawn)), ...input }));
    await compare(`${basename(folder)}/${model.file}`, model, rules, { vendor, files, inputs });
  }
  await rules.close();
}

async function compareExpressions(folder) {
  mkdirSync(folder);
  const written = writeExpressions(folder).filter(({ title }) => title.includes(flags.only));
  for (const vendor of ['drools', 'camunda']) {
    const out = join(scratch, vendor);
    const { models } = await importDmn(folder, { out, partial: true, dialect: vendor });
    const rules = await openRules(out);
    for (const { title, path, inputs } of written) {
      await compare(
        `${vendor} ${title}`,
        models.find(({ file }) => file === basename(path)),
        rules,
        { vendor, files: [path], inputs },
      );
    }
    await rules.close();
  }
}

try {
  for (const [index, folder] of folders.entries()) await compareFolder(folder, join(scratch, `out-${index}`));
  if (flags.expressions) await compareExpressions(join(scratch, 'expressions'));
} finally {
  vendors.stop();
  rmSync(scratch, { recursive: true, force: true });
}
console.table(totals);
process.exitCode = totals.differ > 0 || totals.agree === 0 ? 1 : 0;
