const USER_AND_PASSWORD = /(\b[a-z][a-z0-9+.-]{0,15}:\/\/)[^\s/:@]*:[^\s@]{0,512}@(?=[\w[])/gi;
const QUERY = /(\b[a-z][a-z0-9+.-]{0,15}:\/\/[^\s?"<>]{0,2048})\?[^\s"<>]*[^\s"'<>.,:;)]/gi;
const NAMED_SECRET =
  /\b(AccountKey|SharedAccessSignature|sig|Signature|Credential|X-Amz-Security-Token|access_token)=[^\s;&"'<>]+/gi;
const PRIVATE_KEY = /-----BEGIN [A-Z ]*PRIVATE KEY-----[\s\S]*?(-----END [A-Z ]*PRIVATE KEY-----|$)/g;

/** Removes passwords, URL queries (SAS tokens, presigned signatures), account keys and private keys from a text. */
export function redact(text: string): string {
  return text
    .replace(PRIVATE_KEY, '[private key]')
    .replace(USER_AND_PASSWORD, '$1')
    .replace(QUERY, '$1')
    .replace(NAMED_SECRET, '$1=[hidden]');
}
