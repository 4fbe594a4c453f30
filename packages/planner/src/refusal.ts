/** Why a whole decision must go to the engine. */
export class Refusal extends Error {
  decision?: string;
  node?: string;
}

/** `reason` completes a sentence such as "The engine runs this decision, because ...". */
export function refuse(reason: string): never {
  throw new Refusal(reason);
}
