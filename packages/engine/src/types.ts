import type { Channel } from 'node:diagnostics_channel';
import type { ErrorCode, Limits, RulecastError } from '@rulecast/core';
import type { Shutdown } from './shutdown.ts';

/** What a decision returns when the caller names no type. Like `JSON.parse`, it can be read without a cast. */
// biome-ignore lint/suspicious/noExplicitAny: the shape is the decision author's, and the caller may name it
export type Untyped = any;

/** What one node of a graph received and produced. */
export interface NodeTrace {
  id: string;
  name: string;
  order: number;
  input: Untyped;
  output: Untyped;
  performance?: string | null;
  traceData?: Untyped;
}

/** For a graph, its nodes by id. A policy's trace has the engine's own shape. */
export type Trace = Record<string, NodeTrace>;

export interface Evaluation<Output = Untyped> {
  result: Output;
  /** The bundle that gave this answer. */
  digest: string;
  /** Present only when asked for. */
  trace?: Trace;
}

export type Row<Output = Untyped> =
  ({ success: true } & Evaluation<Output>) | { success: false; code: ErrorCode; error: string; digest: string };

export interface EvaluateOptions {
  /** Adds what each node received and produced. */
  trace?: boolean | undefined;
}

export interface EvaluateManyOptions extends EvaluateOptions {
  /** The most inputs that are read and not yet yielded. */
  concurrency?: number | undefined;
}

export interface EvaluateEvent {
  decision: string;
  digest: string;
  durationMs: number;
  success: boolean;
  code?: ErrorCode;
}

/** Keeps count of an evaluator's calls, or a log of them. */
export interface Recorder {
  readonly wantsInput: boolean;
  /** Runs before the caller sees the outcome, and must not throw. `decision` is null for a key that the bundle lacks. */
  record(
    decision: string | null,
    durationMs: number,
    input: unknown,
    outcome: Evaluation | RulecastError,
    failed: boolean,
  ): void;
}

export interface CustomRequest {
  readonly node: { id: string; name: string; kind: string; config: Untyped };
  readonly input: Untyped;
  /** The value at a dotted path of the node's config, with `{{ templates }}` filled in from the input. */
  getField(path: string): Untyped;
  /** The same, with templates left as written. */
  getFieldRaw(path: string): Untyped;
}

export interface CustomResponse {
  output: unknown;
  traceData?: unknown;
}

/** Runs a decision's custom nodes. */
export type CustomHandler = (request: CustomRequest) => CustomResponse | Promise<CustomResponse>;

export interface HttpRequest {
  method: string;
  url: string;
  body?: Untyped;
  headers: Record<string, string>;
  params: Record<string, string>;
}

export interface HttpResponse {
  status: number;
  headers?: unknown;
  data?: unknown;
}

/** Answers the `http` calls of function nodes, in place of the network. */
export type HttpHandler = (request: HttpRequest) => HttpResponse | Promise<HttpResponse>;

export interface EvaluatorOptions {
  limits: Limits;
  timeoutMs?: number | undefined;
  maxDepth?: number | undefined;
  strict?: boolean | undefined;
  customHandler?: CustomHandler | undefined;
  httpHandler?: HttpHandler | undefined;
  onEvaluate?: ((event: EvaluateEvent) => unknown) | undefined;
  /** Called when `onEvaluate` throws or rejects. */
  onCallbackError?: ((error: RulecastError) => unknown) | undefined;
  shutdown?: Shutdown | undefined;
  recorder?: Recorder | undefined;
  /** Gets what `onEvaluate` gets, while it has subscribers. */
  channel?: Channel | undefined;
  /** Gets the engine's own promise for each single call. It may settle long after the call has timed out. */
  onSent?: ((work: Promise<unknown>) => void) | undefined;
}

/** Evaluates the decisions of one bundle. */
export interface Evaluator {
  readonly digest: string;
  evaluate<Output = Untyped, Input = unknown>(
    key: string,
    input: Input,
    options?: EvaluateOptions,
  ): Promise<Evaluation<Output>>;
  /** One row for each input, in order. A failed input is a failed row; an unknown key is thrown. */
  evaluateMany<Output = Untyped, Input = unknown>(
    key: string,
    inputs: Iterable<Input> | AsyncIterable<Input>,
    options?: EvaluateManyOptions,
  ): AsyncGenerator<Row<Output>, void, undefined>;
}

export interface BundleEvaluator extends Evaluator {
  /** The input as it is now, for an `evaluate` that starts later, on this evaluator or its successor. */
  capture(key: string, input: unknown): unknown;
  /** Fails a call that was not let in, and tells `onEvaluate`. */
  refuse(key: string, error: RulecastError): Promise<never>;
  /** Compiles the decisions whose text differs from `previous`'s, and rejects if one does not load. */
  warm(previous: BundleEvaluator): Promise<void>;
  /** Waits for calls in flight, then frees native memory. The evaluator still answers afterwards. */
  release(): Promise<void>;
}

export interface Snippet {
  /** A `pattern` is a regular expression in its quotes. `exports` asks whether a function exports its handler. */
  kind: 'standard' | 'unary' | 'pattern' | 'function' | 'exports' | 'legacy-function' | 'schema';
  source: string;
}
