import type { RulecastError } from '@rulecast/core';

export class RejectedInput {
  readonly error: RulecastError;

  constructor(error: RulecastError) {
    this.error = error;
  }
}

/** Stands in for an input that could not be read. Its call fails, or its row, in its place. */
export const rejectedInput = (error: RulecastError): unknown => new RejectedInput(error);
