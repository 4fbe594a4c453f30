/** Each vendor's signature, and the parameters that are renewed with it. Any other may select the content. */
const SIGNED_QUERIES: Record<string, RegExp> = {
  'X-Amz-Signature': /^X-Amz-/,
  'X-Goog-Signature': /^X-Goog-/,
  Signature: /^(Signature|Expires|Policy|Key-Pair-Id|AWSAccessKeyId|GoogleAccessId|x-amz-security-token)$/,
  sig: /^(sig|s[eiprstv]|srt|spr|sip|sk(oid|tid|[tesv]))$/,
};

/** The parts of a request, past its path, that may choose which rules are served: all but what only signs in. */
export function selectionIn(url: string, headers: Record<string, string> = {}): string {
  const query = new URL(url).searchParams;
  const signing = Object.entries(SIGNED_QUERIES).find(([signature]) => query.has(signature))?.[1];
  const selectors = [...query].filter(([name]) => !signing?.test(name));
  const lines = Object.entries(headers).map(([name, value]) => (name === 'authorization' ? '' : `\n${name}: ${value}`));
  return (selectors.length > 0 ? `?${new URLSearchParams(selectors)}` : '') + lines.sort().join('');
}
