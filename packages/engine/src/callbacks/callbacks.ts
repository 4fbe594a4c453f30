import { AsyncResource } from 'node:async_hooks';
import { type Decision, isRecord, messageOf, RulecastError, requireDecision } from '@rulecast/core';
import { LAST_FAILURE_URL, STRICT, WRAPPED_KEY } from '@rulecast/language';
import { type Compiled, formOf } from '../compile/compile.ts';
import { toEngineInput } from '../input/copy.ts';
import type { Setup } from '../setup.ts';
import type { HttpRequest } from '../types.ts';
import type { ZenAnswer, ZenContent } from '../zen.ts';
import { toCustomRequest, type ZenCustomRequest } from './custom-request.ts';
import { type Borrower, PooledEngine, REFUSAL } from './engine-pool.ts';

/** Shared callbacks gather failures, so under steady load they have to be replaced now and then. */
const MAX_SHARERS = 1000;
/** The shared callbacks that further calls of a decision may join. */
const joinable = new WeakMap<Setup, Map<Decision, Callbacks>>();

/** Answers the engine while it runs a call: with the bundle's decisions and the user's handlers. It notes what fails. */
export class Callbacks implements Borrower {
  /** Also keeps them alive: the engine reads a loaded decision later, through a bare pointer. */
  readonly loaded: Map<Decision, Compiled> = new Map();
  readonly loadedStrict: Map<Decision, Compiled> = new Map();
  readonly loadFailures: Map<string, RulecastError> = new Map();
  readonly handlerFailures: { error: RulecastError; reason: string }[] = [];
  /** With no handlers, nothing here depends on the input, and concurrent calls are faster on one engine. */
  readonly isShared: boolean;
  hasLoadedHttp = false;
  /** Told when the call starts to wait for a handler, and when it waits for none any more. */
  onWait: ((isWaiting: boolean) => void) | undefined;
  readonly #setup: Setup;
  readonly #decision: Decision;
  readonly #engine: PooledEngine;
  /** Handlers run in the caller's AsyncLocalStorage context, not in that of whoever made the engine. */
  readonly #context: AsyncResource | undefined;
  readonly #waiting = new Set<(refusal: string) => void>();
  readonly #unreported: string[] = [];
  #abandoned = false;
  #running = 0;
  #served = 0;

  static for(setup: Setup, decision: Decision): Callbacks {
    const open = joinable.get(setup)?.get(decision);
    if (open && open.#served < MAX_SHARERS) return open;
    const callbacks = new Callbacks(setup, decision);
    if (callbacks.isShared) joinable.set(setup, (joinable.get(setup) ?? new Map()).set(decision, callbacks));
    return callbacks;
  }

  private constructor(setup: Setup, decision: Decision) {
    this.#setup = setup;
    this.#decision = decision;
    this.#engine = PooledEngine.borrow(setup.zen, setup.httpHandler !== undefined, this);
    this.isShared = !setup.customHandler && !setup.httpHandler;
    if (!this.isShared) this.#context = new AsyncResource('rulecast.evaluate');
  }

  /** Keeps the engine until it has finished the call that `start` gives it, which may be after the deadline. */
  serve(start: (engine: PooledEngine) => Promise<ZenAnswer>): Promise<ZenAnswer> {
    this.#running++;
    this.#served++;
    this.#setup.shutdown.enter();
    try {
      const answer = start(this.#engine);
      answer.then(this.#finish, this.#finish);
      return answer;
    } catch (error) {
      this.#finish();
      throw error;
    }
  }

  readonly #finish = (): void => {
    this.#setup.shutdown.leave();
    if (--this.#running > 0) return;
    const open = joinable.get(this.#setup);
    if (open?.get(this.#decision) === this) open.delete(this.#decision);
    this.#engine.giveBack();
  };

  /** After a timeout: ends the engine's wait for handlers, and starts no more of them. */
  abandon(): void {
    if (this.isShared) return;
    this.#abandoned = true;
    for (const refuse of this.#waiting) refuse(REFUSAL);
  }

  load(asked: string): ZenContent | null {
    if (this.#abandoned) return null;
    const { bundle, cache, timeoutMs, strict } = this.#setup;
    const isStrict = strict === true && asked.startsWith(STRICT);
    const key = isStrict ? asked.slice(STRICT.length) : asked;
    try {
      const decision = key === WRAPPED_KEY ? this.#decision : requireDecision(bundle, key);
      const loaded = isStrict ? this.loadedStrict : this.loaded;
      const compiled = loaded.get(decision) ?? cache.get(decision, formOf('called', isStrict), timeoutMs);
      loaded.set(decision, compiled);
      this.hasLoadedHttp ||= compiled.outline.usesHttp;
      return compiled.content ?? null;
    } catch (error) {
      this.loadFailures.set(asked, error as RulecastError);
      return null;
    }
  }

  custom(native: ZenCustomRequest): Promise<unknown> {
    return this.#handle('customHandler', async () => {
      const { zen, customHandler } = this.#setup;
      if (!customHandler)
        throw handlerFailed('It is a custom node, and there is no customHandler. Pass one to run it.');
      const response: unknown = await customHandler(await toCustomRequest(zen, native));
      if (!isRecord(response) || response.output === undefined) {
        throw handlerFailed('The customHandler gave no output. Return { output }.');
      }
      return this.#checked('customHandler', { output: response.output, traceData: response.traceData });
    });
  }

  http(request: HttpRequest): Promise<unknown> {
    if (request.url === LAST_FAILURE_URL) {
      return Promise.resolve({ status: 200, headers: {}, data: this.#unreported.shift() ?? 'the call has ended' });
    }
    return this.#handle('httpHandler', async () => {
      const { httpHandler } = this.#setup;
      const { status, headers, data } = Object(await httpHandler?.(request));
      if (!Number.isInteger(status) || status < 0 || status > 999) {
        throw handlerFailed('The httpHandler gave no valid status. Return { status, headers, data }.');
      }
      const plain = headers?.[Symbol.toStringTag] === 'Headers' ? Object.fromEntries(headers) : headers;
      return { headers: {}, data: null, ...this.#checked('httpHandler', { status, headers: plain, data }) };
    });
  }

  #checked(handler: string, response: object): object {
    try {
      return toEngineInput(response, 'response', this.#setup.limits.inputDepth + 1).value as object;
    } catch (error) {
      const { code, message } = error as RulecastError;
      throw new RulecastError(code === 'NUMBER_OUT_OF_RANGE' ? code : 'HANDLER_FAILED', `The ${handler}'s ${message}`);
    }
  }

  #handle(handler: string, work: () => Promise<unknown>): Promise<unknown> {
    if (this.#abandoned) return Promise.reject(REFUSAL);
    return new Promise((resolve, refuse) => {
      if (this.#waiting.add(refuse).size === 1) this.onWait?.(true);
      (this.#context ? this.#context.runInAsyncScope(work) : work())
        .then(resolve, (thrown) => {
          this.#record(handler, thrown);
          refuse(REFUSAL);
        })
        .then(() => {
          this.#waiting.delete(refuse);
          if (this.#waiting.size === 0) this.onWait?.(false);
        });
    });
  }

  #record(handler: string, thrown: unknown): void {
    const reason = Buffer.from(messageOf(thrown)).toString();
    const isOwn = thrown instanceof RulecastError && thrown.digest === undefined && OWN_CODES.has(thrown.code);
    const error = isOwn ? thrown : handlerFailed(`The ${handler} threw: ${reason}`, thrown);
    this.handlerFailures.push({ error, reason });
    if (handler === 'httpHandler') this.#unreported.push(reason);
  }
}

const OWN_CODES = new Set(['HANDLER_FAILED', 'NUMBER_OUT_OF_RANGE', 'EVALUATION_FAILED']);

const handlerFailed = (message: string, cause?: unknown): RulecastError =>
  new RulecastError('HANDLER_FAILED', message, { cause });
