/** Why an expression has no tree. */
export class ParseError extends Error {
  /** Where in the source. */
  readonly position: number;
  /** It is nested more deeply than this parser follows. The engine may still run it. */
  readonly isTooDeep: boolean;

  constructor(reason: string, position: number, isTooDeep = false) {
    super(reason);
    this.position = position;
    this.isTooDeep = isTooDeep;
  }
}
