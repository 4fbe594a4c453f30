import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { codeOf, messageOf, RulecastError, safeCause } from '@rulecast/core';
import { type EngineTraits, OFFSET_PROBE } from '@rulecast/language';

/** The parts of both engine lines that Rulecast uses. Batches, compile failures and the static loader are 2.x only. */
export interface Zen {
  ZenEngine: new (options?: object) => ZenEngine;
  ZenDecisionContent: new (json: Buffer) => ZenContent;
  renderTemplate(template: string, context: unknown): Promise<unknown>;
  evaluateExpressionSync(expression: string, context: unknown): unknown;
  traits: EngineTraits;
}

export interface ZenContent {
  toBuffer(): Buffer;
}

export interface ZenOptions {
  maxDepth: number;
  trace?: 'string';
}

export interface ZenAnswer {
  result: unknown;
  performance: string;
  trace?: string;
}

export interface ZenDecision {
  evaluate(input: unknown, options?: ZenOptions): Promise<ZenAnswer>;
}

export type ZenBatchAnswer = { success: true; data: ZenAnswer } | { success: false; error: unknown };

export interface ZenEngine {
  evaluate(key: string, input: unknown, options?: ZenOptions): Promise<ZenAnswer>;
  evaluateBatch(requests: { key: string; context: unknown }[]): Promise<ZenBatchAnswer[]>;
  compileFailures(): { key: string; diagnostics?: { message: string }[] }[];
  createDecision(content: ZenContent): ZenDecision;
  dispose(): void;
}

const PACKAGE = '@gorules/zen-engine';
/** A bundler that turns the package into CommonJS leaves `import.meta` empty. */
const requireHere = () => createRequire(import.meta.url ?? __filename);
let loading: Promise<Zen> | undefined;

/** Imports the engine on first use, so that commands which evaluate nothing neither need it nor pay for it. */
export function loadZen(): Promise<Zen> {
  loading ??= import('@gorules/zen-engine').then(
    (module) => {
      const { ZenEngine, ZenDecisionContent, renderTemplate, evaluateExpressionSync } = module as unknown as Zen;
      const isLine2 = 'evaluateBatch' in ZenEngine.prototype;
      const traits = { isLine2, dropsOffsets: evaluateExpressionSync(OFFSET_PROBE, {}) === true };
      return { ZenEngine, ZenDecisionContent, renderTemplate, evaluateExpressionSync, traits };
    },
    (cause) => {
      throw missingEngine(cause);
    },
  );
  return loading;
}

export const engineTraits = async (): Promise<EngineTraits> => (await loadZen()).traits;

/** Where the engine's main package is, for a child process to load. */
export const zenPath = (): string => requireHere().resolve(PACKAGE);

/** The version of the binary that is loaded, which need not be the main package's. */
export async function engineVersion(): Promise<string> {
  const { ZenEngine, traits } = await loadZen();
  const { isLine2 } = traits;
  const binary = Object.entries(requireHere().cache).find(
    ([path, module]) => path.endsWith('.node') && module?.exports?.ZenEngine === ZenEngine,
  );
  const versions = [binary && versionOf(join(dirname(binary[0]), 'package.json')), versionOf()];
  return versions.find((version) => version && version.startsWith('0.') !== isLine2) ?? (isLine2 ? '2.x' : '0.x');
}

function versionOf(manifest = `${PACKAGE}/package.json`): string | undefined {
  try {
    const { name, version } = requireHere()(manifest);
    return name.startsWith(PACKAGE) ? version : undefined;
  } catch {
    return undefined;
  }
}

function missingEngine(thrown: unknown): RulecastError {
  const cause = safeCause(thrown);
  const version = versionOf();
  if (version === undefined && /MODULE_NOT_FOUND$/.test(String(codeOf(thrown)))) {
    const message = `Evaluating decisions needs ${PACKAGE}, which is not installed. Run: npm install ${PACKAGE}`;
    return new RulecastError('MISSING_DEPENDENCY', message, { cause });
  }
  const binary = `${PACKAGE}-${platform()}${version ? `@${version}` : ''}`;
  const override = process.env.NAPI_RS_NATIVE_LIBRARY_PATH;
  const fix = override
    ? `NAPI_RS_NATIVE_LIBRARY_PATH names ${override}: correct it, or unset it and run`
    : 'It is an optional dependency, left out by --omit=optional or by installing on another platform. Run';
  const reason = messageOf(cause.cause ?? cause).split('\n')[0];
  const message = `The ZEN engine's native binary did not load (${reason}). ${fix}: npm install ${binary}`;
  return new RulecastError('MISSING_DEPENDENCY', message, { cause });
}

function platform(): string {
  const { platform: os, arch } = process;
  if (os === 'win32') return `win32-${arch}-msvc`;
  if (os !== 'linux') return `${os}-${arch}`;
  const { header } = process.report.getReport() as { header: { glibcVersionRuntime?: string } };
  return `linux-${arch}-${header.glibcVersionRuntime ? 'gnu' : 'musl'}`;
}
