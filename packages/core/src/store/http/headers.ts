import { RulecastError } from '../../errors.ts';

const NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const VALUE = /^[\t\x20-\x7e\x80-\xff]*$/;
/** With one of these, the server would answer another question than the one that the store asks. */
const RESERVED = /^(if-.*|range|host|content-length|transfer-encoding)$/;

/** Checks the user's headers, and gives them with lower-case names. `fetch` would quote a bad value, which is a secret. */
export function parseHeaders(given: unknown): Record<string, string> {
  if (typeof given !== 'object' || given === null || given instanceof Promise) {
    throw invalid('must be an object of names and values, or a function that returns one');
  }
  const entries = Symbol.iterator in given ? [...(given as Iterable<unknown>)] : Object.entries(given);
  return Object.fromEntries(
    entries.map((entry) => {
      const [name, value] = Array.isArray(entry) ? entry : [];
      if (typeof name !== 'string' || !NAME.test(name)) {
        throw invalid('have a name that HTTP does not allow. Write them as { authorization: "Bearer …" }');
      }
      if (RESERVED.test(name.toLowerCase())) throw invalid(`can't set "${name}". Leave it out`);
      if (typeof value !== 'string') throw invalid(`have no text for "${name}". Check that its variable is set`);
      // A token that was read from a file ends in a line break.
      if (!VALUE.test(value.trim())) {
        throw invalid(`have a line break or another character that HTTP does not allow in "${name}". Encode the value`);
      }
      return [name.toLowerCase(), value.trim()];
    }),
  );
}

/** A text without the values of `headers`, or the tokens in them. A word too short to be a secret stays. */
export function withoutValues(text: string, headers: Record<string, string>): string {
  const secrets = Object.values(headers).flatMap((value) => [value, ...value.split(/[\s;,=]+/)]);
  return secrets.reduce((rest, secret) => (secret.length < 6 ? rest : rest.replaceAll(secret, '[hidden]')), text);
}

const invalid = (problem: string): RulecastError =>
  new RulecastError('INVALID_ARGUMENT', `The headers of httpStore() ${problem}.`);
