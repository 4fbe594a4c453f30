import { RulecastError } from '../errors.ts';
import { sha256Hex } from '../hash.ts';
import { suggest } from '../suggest.ts';
import { foldKey } from './keys.ts';

export interface Decision {
  readonly key: string;
  /** UTF-8 with no BOM and LF line ends. */
  readonly bytes: Buffer;
  /** The SHA-256 of `bytes`, in hex. */
  readonly hash: string;
}

/** An immutable set of decisions. It is plain data, because copies of Rulecast in one process share it. */
export interface Bundle {
  readonly digest: string;
  /** By key, in the order of the keys' UTF-8 bytes. */
  readonly decisions: ReadonlyMap<string, Decision>;
  readonly byFoldedKey: ReadonlyMap<string, Decision>;
  /** Set for a plain zip whose decisions all lie in one folder: keys also resolve from inside it. */
  readonly topFolder?: string | undefined;
}

export function toDecision(key: string, bytes: Buffer): Decision {
  return { key, bytes, hash: sha256Hex(bytes) };
}

export function createBundle(decisions: readonly Decision[]): Bundle {
  const sorted = decisions
    .map((decision) => ({ decision, order: Buffer.from(decision.key).toString('latin1') }))
    .sort((a, b) => (a.order < b.order ? -1 : 1))
    .map(({ decision }) => decision);
  const byFoldedKey = new Map<string, Decision>();
  for (const decision of sorted) {
    const { key } = decision;
    if (/\p{Cc}/u.test(key)) {
      throw new RulecastError('INVALID_PATH', `The name ${JSON.stringify(key)} holds a control character. Rename it.`);
    }
    const folded = foldKey(key);
    const twin = byFoldedKey.get(folded);
    if (twin) {
      const message = `A look-up could confuse "${twin.key}" with "${key}", since it ignores case, ".json" and how accents are composed. Rename or remove one.`;
      throw new RulecastError('AMBIGUOUS_KEY', message, { decision: key });
    }
    byFoldedKey.set(folded, decision);
  }
  return {
    digest: `sha256:${sha256Hex(sorted.map(({ hash, key }) => `${hash}  ${key}\n`).join(''))}`,
    decisions: new Map(sorted.map((decision) => [decision.key, decision])),
    byFoldedKey,
  };
}

/** Looks a key up: exactly, then ignoring `.json` and case. */
export function findDecision(bundle: Bundle, key: string): Decision | undefined {
  const found = bundle.decisions.get(key) ?? bundle.byFoldedKey.get(foldKey(key));
  if (found || bundle.topFolder === undefined) return found;
  return bundle.byFoldedKey.get(foldKey(`${bundle.topFolder}/${foldKey(key)}`));
}

/** As `findDecision`, but an unknown key is an error that names the nearest ones. */
export function requireDecision(bundle: Bundle, key: string): Decision {
  if (typeof key !== 'string') {
    throw new RulecastError('INVALID_ARGUMENT', `A decision's key must be a string, such as "pricing".`);
  }
  const found = findDecision(bundle, key);
  if (found) return found;
  const message = `The bundle has no decision "${key}". ${suggest(key, bundle.decisions.keys())}`;
  throw new RulecastError('DECISION_NOT_FOUND', message, { decision: key, digest: bundle.digest });
}
