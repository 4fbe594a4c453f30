import { printable } from './printable.ts';
import { redact } from './redact.ts';

/** What happened. docs/reference/errors.md describes each; later releases may add codes but never rename one. */
export type ErrorCode =
  | 'INVALID_ARGUMENT'
  | 'INVALID_URL'
  | 'MISSING_DEPENDENCY'
  | 'LIMIT_EXCEEDED'
  | 'CALLBACK_FAILED'
  | 'INTERNAL'
  // Files
  | 'SOURCE_NOT_FOUND'
  | 'SOURCE_UNREADABLE'
  | 'INVALID_TEXT'
  | 'INVALID_JSON'
  | 'INVALID_ZIP'
  | 'INVALID_PATH'
  | 'AMBIGUOUS_KEY'
  | 'INVALID_DECISION'
  | 'NO_DECISIONS'
  | 'OUTPUT_EXISTS'
  | 'OUTPUT_UNWRITABLE'
  // Stores
  | 'STORE_UNAVAILABLE'
  | 'STORE_TIMEOUT'
  | 'STORE_DENIED'
  | 'STORE_NOT_FOUND'
  | 'STORE_READ_ONLY'
  | 'STORE_UNSAFE'
  // Releases
  | 'REF_NOT_FOUND'
  | 'BUNDLE_NOT_FOUND'
  | 'DIGEST_MISMATCH'
  | 'INVALID_RECORD'
  | 'UNKNOWN_FORMAT'
  | 'HISTORY_BROKEN'
  | 'INVALID_PEM'
  | 'SIGNATURE_MISSING'
  | 'SIGNATURE_INVALID'
  // Publishing
  | 'CHECK_FAILED'
  | 'REMOVAL_REFUSED'
  | 'BREAKING_CHANGE'
  | 'TAG_CONFLICT'
  | 'CONFLICT'
  | 'NOTHING_TO_RESTORE'
  | 'MIRROR_FAILED'
  | 'DIVERGED'
  // Rollouts
  | 'NOTHING_TO_ROLL_OUT'
  | 'ROLLOUT_NOT_FOUND'
  | 'ROLLOUT_ABORTED'
  | 'ROLLOUT_INCONCLUSIVE'
  // Workers
  | 'SEQUENCE_REGRESSED'
  | 'STORE_CHANGED'
  | 'STALE'
  | 'CLOSED'
  | 'FLEET_TIMEOUT'
  // Evaluation
  | 'DECISION_NOT_FOUND'
  | 'INVALID_INPUT'
  | 'EVALUATION_FAILED'
  | 'EVALUATION_TIMEOUT'
  | 'NUMBER_OUT_OF_RANGE'
  | 'HANDLER_FAILED'
  | 'ENGINE_UNSUPPORTED';

export interface ErrorDetails {
  cause?: unknown;
  decision?: string | undefined;
  node?: string | undefined;
  digest?: string | undefined;
}

const BRAND = Symbol.for('rulecast.error');

/** Every failure that Rulecast reports. Branch on `code`; the message is for people and may change. */
export class RulecastError extends Error {
  readonly code: ErrorCode;
  /** The key of the decision concerned, if one is. */
  declare readonly decision?: string;
  /** The name of the node that failed, if it is known. */
  declare readonly node?: string;
  /** The bundle that a failed evaluation ran on. */
  declare readonly digest?: string;

  /** A message is one line, whatever the names in it hold. For several lines, give a list. */
  constructor(code: ErrorCode, message: string | readonly string[], { cause, ...details }: ErrorDetails = {}) {
    super([message].flat().map(safeLine).join('\n'), cause === undefined ? undefined : { cause });
    this.code = code;
    Object.assign(this, Object.fromEntries(Object.entries(details).filter(([, value]) => value !== undefined)));
  }

  toJSON(): { code: ErrorCode; message: string; decision?: string; node?: string; digest?: string } {
    return { ...this, message: this.message };
  }
}

// A process can hold the ESM and the CommonJS copy at once, and `instanceof` must hold across them.
Object.defineProperties(RulecastError.prototype, {
  name: { value: 'RulecastError', writable: true, configurable: true },
  [BRAND]: { value: true },
});
Object.defineProperty(RulecastError, Symbol.hasInstance, {
  value(this: unknown, value: unknown): boolean {
    if (this !== RulecastError) return Function.prototype[Symbol.hasInstance].call(this, value);
    return typeof value === 'object' && value !== null && BRAND in value;
  },
});

/** Text that is safe to log as one line: it has no secret, and can't start another or steer a terminal. */
export function safeLine(text: string): string {
  return printable(redact(text));
}

/** The message of anything that can be thrown. */
export function messageOf(thrown: unknown): string {
  try {
    const { message, code } = Object(thrown) as { message?: unknown; code?: unknown };
    return String(message || code || thrown);
  } catch {
    return 'an unprintable value was thrown';
  }
}

/** The `code` of a system or SDK error, such as `ENOENT`. */
export function codeOf(thrown: unknown): unknown {
  return (thrown as { code?: unknown } | null | undefined)?.code;
}

/** Passes a RulecastError through, and wraps anything else as a fault of Rulecast's own. */
export function toRulecastError(thrown: unknown): RulecastError {
  if (thrown instanceof RulecastError) return thrown;
  return new RulecastError('INTERNAL', `Unexpected failure: ${messageOf(thrown)}. Please report it.`, {
    cause: safeCause(thrown),
  });
}

/** A copy of a foreign error that is safe to log. SDK errors carry the whole request, credentials included. */
export function safeCause(thrown: unknown, depth = 0): Error {
  const { name, code, statusCode, stack, cause } = Object(thrown) as Record<string, unknown>;
  const options = cause !== undefined && depth < 3 ? { cause: safeCause(cause, depth + 1) } : undefined;
  const message = messageOf(thrown);
  const copy = new Error(safeLine(message), options);
  if (typeof name === 'string') copy.name = name;
  if (typeof stack === 'string') copy.stack = redact(stack.replace(message, () => copy.message));
  for (const [field, value] of Object.entries({ code, statusCode })) {
    if (typeof value === 'string' || typeof value === 'number') Object.assign(copy, { [field]: value });
  }
  return copy;
}
