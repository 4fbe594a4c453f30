import { SANDBOX } from '../generated/sandbox.ts';
import type { Binding, Import } from '../script/imports.ts';
import { readScript, type Script } from '../script/script.ts';
import type { EngineTraits } from './expression.ts';
import { applySplices, type Splice } from './splice.ts';

export interface GuardedFunction {
  source: string;
  /** It may evaluate another decision. */
  callsDecisions: boolean;
  usesHttp: boolean;
  /** Why all or part of it has no guard. */
  unguarded?: string;
}

/** The modules that hand values to the engine, with what they export. */
const NATIVE: Record<string, string[]> = {
  zen: ['evaluate', 'evaluateExpression', 'evaluateUnaryExpression'],
  http: ['get', 'head', 'post', 'patch', 'put', 'delete'],
};
/** The modules whose values have a `toJSON`. */
const CONVERTIBLE = ['dayjs', 'big.js'];

/** Python's QuickJS must read a function within five seconds. A longer one has only its handler guarded. */
const MAX_READ = 400_000;

/** A legacy function answers in JSON, but what it throws is walked like any other value. */
export const guardLegacyFunction = (source: string): string =>
  `${source}\n;{const run=globalThis.main;globalThis.main=i=>{try{return run(i)}catch(e){throw ""+e}}}`;

/**
 * Adds one line to a function's code, and leaves the others where they are.
 *
 * The engine awaits the module before it takes `handler` from it. So the line exports a `then`, which hands over the
 * guarded handler, however the author exported theirs. Imports of `zen` and `http` become variables that hold guarded
 * copies, and are set before the first statement, as imports are.
 */
export function guardFunction(source: string, timeoutMs: number, traits: EngineTraits): GuardedFunction {
  const isHuge = source.length > MAX_READ;
  const script = isHuge ? { ...(readScript('') as Script), isDynamic: true } : readScript(source);
  if (!script || script.exportsThen) {
    const unguarded = script
      ? 'it exports "then". Rename that'
      : 'a bracket, a string or a comment seems to be left open. Close it, or put the regular expression before it in brackets';
    return { source, callsDecisions: true, usesHttp: true, unguarded };
  }
  const taken = (module: string): string[] => membersTaken(script, module);
  const [zen, http] = [taken('zen'), taken('http')];
  const moved = script.imports.filter(({ module }) => Object.hasOwn(NATIVE, module) && taken(module).length > 0);
  const own = unusedName(source);
  const mayWait = zen.length + http.length > 0 || script.mentions('sleep');
  const convertible = CONVERTIBLE.filter((name) => script.imports.some(({ module }) => module === name));

  const pieces = [
    SANDBOX.handler,
    mayWait && !script.mentions('toJSON') && !script.isDynamic && SANDBOX.scan,
    zen.length + http.length > 0 && SANDBOX.modules,
    zen.includes('evaluate') && SANDBOX.decisions,
    zen.some((name) => name !== 'evaluate') && SANDBOX.expressions,
  ].filter((piece) => piece !== false);
  const settings = `timeoutMs:${Math.ceil(timeoutMs)},traits:${JSON.stringify(traits)},convertible:[${convertible.map((_, index) => `${own}c${index}`)}]`;
  const bound = moved.flatMap(({ module, bindings }) => bindings.map((binding) => ({ module, ...binding })));
  const known = bound.filter((binding) => isExported(binding.module, binding));
  const line = [
    // With `export` first, code that stops short can't be completed by what follows.
    `export{${own}t as then};function ${own}t(r){r({handler:${own}().guard(this.handler)})}`,
    ...convertible.map((module, index) => `import ${own}c${index} from'${module}';`),
    ...[...new Set(moved.map(({ module }) => module))].map((module) => `import*as ${own}${module} from'${module}';`),
    // The engine is left to refuse a name that the module lacks.
    ...bound
      .filter((one) => !known.includes(one))
      .map(({ module, imported, local }) => `import{${imported} as ${local}}from'${module}';`),
    `var ${[`${own}k`, ...known.map(({ local }) => local)]};function ${own}(){if(!${own}k){${own}k={${settings}};`,
    ...pieces.map((piece) => `(kit=>{${piece}})(${own}k);`),
    ...known.map(
      ({ module, imported, local }) =>
        `${local}=${own}k.module(${own}${module})${imported === '*' ? '' : `.${imported}`};`,
    ),
    `}return ${own}k}`,
    script.dynamicImports.length > 0
      ? `function ${own}$im(m){return import(m).then(n=>m=='zen'||m=='http'?${own}().module(n):n)}`
      : '',
  ];
  const guarded = `${applySplices(source, rebind(source, script, moved, own))}\n${line.join('')}`;
  const reach = { source: guarded, callsDecisions: zen.includes('evaluate'), usesHttp: http.length > 0 };
  if (isHuge && source.includes('import')) {
    return {
      ...reach,
      unguarded: `it is longer than ${MAX_READ} characters, so its imports are not read. Move its data to a table`,
    };
  }
  if (script.dynamicImports.every(({ isAwaited }) => isAwaited)) return reach;
  return { ...reach, unguarded: 'it has an import() that is not awaited where it stands. Use an import statement' };
}

const isExported = (module: string, { imported }: Binding): boolean =>
  imported === '*' || imported === 'default' || Boolean(NATIVE[module]?.includes(imported));

/** The functions of a native module that the script may call. The editor's template imports `zen` and never uses it. */
function membersTaken({ imports, uses, isDynamic }: Script, module: string): string[] {
  const all = NATIVE[module] as string[];
  if (isDynamic) return all;
  const bindings = imports.filter((one) => one.module === module).flatMap((one) => one.bindings);
  const taken = bindings.flatMap(({ imported, local }) => {
    const members = [...(uses.get(local) ?? [])];
    return imported === '*' || imported === 'default' || members.length === 0 ? members : [imported];
  });
  return taken.every((name) => all.includes(name)) ? taken : all;
}

/** Blanks the imports that move, and calls the guard's set-up before any of the author's code. */
function rebind(
  source: string,
  { bodyStart, dynamicImports }: Script,
  moved: readonly Import[],
  own: string,
): Splice[] {
  const [first] = moved;
  const setUp = `${own}();`;
  const leads = first !== undefined && first.start < bodyStart;
  const splices = moved.map(({ start, end }): Splice => {
    const head = leads && start === first.start ? setUp : ';';
    return { start, end, instead: head + source.slice(start + head.length, end).replace(/./g, ' ') };
  });
  if (first && !leads) splices.push({ start: bodyStart, end: bodyStart, instead: setUp });
  for (const { start, end, isAwaited } of dynamicImports)
    if (isAwaited) splices.push({ start, end, instead: `${own}$im` });
  return splices;
}

/** Three characters, if it can be, so that a call of it is as long as the word `import` that it overwrites. */
function unusedName(source: string): string {
  for (let number = 0; ; number++) {
    const name = `_$${number.toString(36)}`;
    if (!source.includes(name)) return name;
  }
}
