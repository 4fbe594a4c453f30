import { AsyncResource } from 'node:async_hooks';
import { type Decision, isRecord, messageOf, RulecastError, requireDecision } from '@rulecast/core';
import type { Compiled } from '../compile/compile.ts';
import { toCustomRequest, type ZenCustomRequest } from '../guards/custom-node.ts';
import { LAST_FAILURE_URL } from '../guards/function-node.ts';
import { toEngineInput } from '../guards/input.ts';
import { WRAPPED_KEY } from '../guards/wrapper.ts';
import type { HttpRequest } from '../types.ts';
import type { ZenContent } from '../zen.ts';
import type { Scope } from './scope.ts';

/**
 * What a callback rejects with. The binding frees a rejected Error, or the one that it makes for a malformed
 * response, from the wrong thread, which sooner or later crashes the process. It keeps nothing of a string.
 */
export const REFUSAL = 'refused';

/** One evaluation's side of the engine's callbacks: its bundle, its handlers, and what went wrong in them. */
export class Call {
  /** Also keeps them alive: the engine reads a loaded decision later, through a bare pointer. */
  readonly loaded: Map<Decision, Compiled> = new Map();
  readonly loadFailures: Map<string, RulecastError> = new Map();
  /** With no handlers, nothing here depends on the input, and concurrent calls are faster on one engine. */
  readonly isShared: boolean;
  readonly handlerFailures: { error: RulecastError; reason: string }[] = [];
  readonly #scope: Scope;
  readonly #decision: Decision;
  /** Handlers run in the caller's AsyncLocalStorage context, not in that of whoever made the engine. */
  readonly #context: AsyncResource | undefined;
  readonly #waiting = new Set<(refusal: string) => void>();
  readonly #unreported: string[] = [];
  #abandoned = false;

  constructor(scope: Scope, decision: Decision) {
    this.#scope = scope;
    this.#decision = decision;
    this.isShared = !scope.customHandler && !scope.httpHandler;
    if (!this.isShared) this.#context = new AsyncResource('rulecast.evaluate');
  }

  /** After a timeout: ends the engine's wait for handlers, and starts no more of them. */
  abandon(): void {
    if (this.isShared) return;
    this.#abandoned = true;
    for (const refuse of this.#waiting) refuse(REFUSAL);
  }

  load(key: string): ZenContent | null {
    if (this.#abandoned) return null;
    const { bundle, cache, timeoutMs } = this.#scope;
    try {
      const decision = key === WRAPPED_KEY ? this.#decision : requireDecision(bundle, key);
      const compiled = this.loaded.get(decision) ?? cache.get(decision, 'called', timeoutMs);
      this.loaded.set(decision, compiled);
      return compiled.content ?? null;
    } catch (error) {
      this.loadFailures.set(key, error as RulecastError);
      return null;
    }
  }

  custom(native: ZenCustomRequest): Promise<unknown> {
    return this.#handle('customHandler', async () => {
      const { zen, customHandler } = this.#scope;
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
      const { httpHandler } = this.#scope;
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
      return toEngineInput(response, 'response', this.#scope.limits.inputDepth + 1).value as object;
    } catch (error) {
      const { code, message } = error as RulecastError;
      throw new RulecastError(code === 'NUMBER_OUT_OF_RANGE' ? code : 'HANDLER_FAILED', `The ${handler}'s ${message}`);
    }
  }

  #handle(handler: string, work: () => Promise<unknown>): Promise<unknown> {
    if (this.#abandoned) return Promise.reject(REFUSAL);
    return new Promise((resolve, refuse) => {
      this.#waiting.add(refuse);
      (this.#context ? this.#context.runInAsyncScope(work) : work())
        .then(resolve, (thrown) => {
          this.#record(handler, thrown);
          refuse(REFUSAL);
        })
        .then(() => this.#waiting.delete(refuse));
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
