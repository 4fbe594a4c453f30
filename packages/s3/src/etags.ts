import { type PutResult, RulecastError } from '@rulecast/core';
import { isHashOf } from '@rulecast/core/cloud';

interface Reply {
  ETag?: string | undefined;
  ServerSideEncryption?: string | undefined;
  SSECustomerAlgorithm?: string | undefined;
}

type Spelling = (etag: string) => string;

const bare: Spelling = (etag) => etag.replace(/^(?:W\/)?"(.*)"$/, '$1');
const quoted: Spelling = (etag) => `"${bare(etag)}"`;
const asGiven: Spelling = (etag) => etag;

export function etagOf({ ETag }: Reply): string {
  if (!ETag) throw new Error('the reply has no ETag');
  return ETag;
}

/**
 * Whether other bytes could have this ETag. S3's is the MD5 of the bytes, or one that can't be checked for an object
 * that is encrypted or was sent in parts. A gateway to a file system may give a time and a length, or always zeros.
 */
export function mayRepeat(reply: Reply, body: Uint8Array): boolean {
  const [, hash = '', parts] = /^([0-9a-f]{32})(-\d+)?$/i.exec(bare(etagOf(reply))) ?? [];
  const uncheckable = parts || reply.ServerSideEncryption || reply.SSECustomerAlgorithm;
  return !(uncheckable && /[^0]/.test(hash)) && !isHashOf(etagOf(reply), body);
}

export interface Replacement {
  /** Names the object in messages. */
  subject: string;
  etag: string;
  send(ifMatch: string): Promise<PutResult>;
  /** Whether the object still has `etag`. */
  isCurrent(): Promise<boolean>;
}

/**
 * Makes the conditional replacements of one store, and learns how its server wants an ETag spelt. Ceph, and so
 * DigitalOcean Spaces, gives ETags in quotes and matches them only without.
 */
export function replacer(): (replacement: Replacement) => Promise<PutResult> {
  let known: Spelling | undefined;
  return async ({ subject, etag, send, isCurrent }) => {
    const first = known;
    let result = await send((first ?? asGiven)(etag));
    if (result.status === 'written') known ??= asGiven;
    if (result.status === 'written' || first || !(await isCurrent())) return result;

    for (const spell of [bare, quoted].filter((each) => each(etag) !== etag)) {
      // A server may take a spelling that it does not know for no condition at all, so a wrong ETag must fail first.
      const wrong = bare(etag).replace(/^./, (character) => (character === '1' ? '2' : '1'));
      if ((await send(spell(wrong))).status === 'written') {
        const message = `${subject} was written in spite of a wrong If-Match, after the right one was refused. Use a store with consistent conditional writes.`;
        throw new RulecastError('STORE_UNSAFE', message);
      }
      result = await send(spell(etag));
      if (result.status !== 'written') continue;
      known = spell;
      break;
    }
    return result;
  };
}
