import { fileURLToPath } from 'node:url';
import { RulecastError } from '../errors.ts';

export interface BucketLocation {
  kind: 's3' | 'gcs';
  bucket: string;
  /** With no slash at either end; empty for the bucket's root. */
  path: string;
}

export interface AzureLocation {
  kind: 'azure';
  container: string;
  path: string;
  /** The Blob endpoint's host, where the URL names an account. */
  host?: string;
  /** A SAS token, without the `?`. Secret. */
  sas?: string;
}

export type Location = { kind: 'file'; path: string } | { kind: 'http'; url: string } | BucketLocation | AzureLocation;

const URL_PARTS = /^([a-z][a-z0-9+.-]+):\/\/([^/?]*)([^?]*)(?:\?(.*))?$/is;
const MANGLED_URL = /:\/\/|\?\w[\w-]*=|^(gcs:|(s3a?|gs|az|https?)\/\/)/i;
const BUCKET = /^[a-z0-9][\w.-]*$/i;
const FORMS = 'a path, file://, s3://bucket/prefix, gs://bucket/prefix, az://container/prefix or https://';

/** Parses a path or URL. Cloud paths are literal, as the vendors' own tools take them: `%20` is three characters. */
export function parseLocation(text: string): Location {
  const parts = URL_PARTS.exec(text.trim());
  if (!parts) return parsePath(text);
  const [url, rawScheme = '', authority = '', rawPath = '', query] = parts;
  const scheme = rawScheme.toLowerCase();
  if (scheme === 'file' || scheme === 'http' || scheme === 'https') return parseWebUrl(url, scheme);

  const segments = rawPath.split('/').filter(Boolean);
  if (segments.some((part) => part === '.' || part === '..' || /[\\\p{Cc}]/u.test(part))) {
    throw invalid(scheme, 'has ".", "..", a backslash or a control character in its path. Write the path plainly');
  }
  const path = segments.join('/');
  if (['az', 'abfs', 'abfss', 'wasb', 'wasbs'].includes(scheme)) return parseAzure(scheme, authority, path, query);
  if (!['s3', 's3a', 'gs'].includes(scheme)) throw invalid(scheme, `is of no kind that Rulecast reads. Use ${FORMS}`);
  if (!BUCKET.test(authority) || query !== undefined) {
    throw invalid(scheme, `must be ${scheme}://bucket/prefix, with no query. Credentials come from the environment`);
  }
  return { kind: scheme === 'gs' ? 'gcs' : 's3', bucket: authority, path };
}

/** The location as a URL or path that holds no secret. */
export function describeLocation(location: Location): string {
  const join = (root: string, path: string): string => (path ? `${root}/${path}` : root);
  switch (location.kind) {
    case 'file':
      return location.path;
    case 'http': {
      const { origin, pathname } = new URL(location.url);
      return origin + pathname.replace(/\/+$/, '');
    }
    case 'azure':
      return join(
        location.host ? `wasbs://${location.container}@${location.host}` : `az://${location.container}`,
        location.path,
      );
    default:
      return join(`${location.kind === 'gcs' ? 'gs' : 's3'}://${location.bucket}`, location.path);
  }
}

function parsePath(path: string): Location {
  if (path.trim() === '') throw new RulecastError('INVALID_URL', `The location is empty. Give ${FORMS}.`);
  // Taking `s3:/bucket` for a folder would publish to the local disk and report success.
  const scheme = /^(s3a?|gs|az|abfss?|wasbs?|https?):/i.exec(path.trim())?.[1];
  if (scheme) throw invalid(scheme, `must start with "${scheme}://"`);
  if (MANGLED_URL.test(path.trim())) {
    throw new RulecastError(
      'INVALID_URL',
      `The location is a URL that lacks its scheme, or has quotes around it. Give ${FORMS}.`,
    );
  }
  if (/(AccountKey|SharedAccessSignature)=/i.test(path)) {
    const fix = 'Put it in AZURE_STORAGE_CONNECTION_STRING and give az://container/prefix.';
    throw new RulecastError('INVALID_URL', `A connection string is not a location. ${fix}`);
  }
  return { kind: 'file', path };
}

function parseWebUrl(url: string, scheme: string): Location {
  try {
    return scheme === 'file' ? { kind: 'file', path: fileURLToPath(url) } : { kind: 'http', url: new URL(url).href };
  } catch {
    throw invalid(
      scheme,
      `is malformed. Write ${scheme === 'file' ? 'file:///absolute/path' : `${scheme}://host/path`}`,
    );
  }
}

function parseAzure(scheme: string, authority: string, path: string, sas: string | undefined): AzureLocation {
  const [, container, account] =
    /^([a-z0-9$][a-z0-9-]*)(?:@([a-z0-9]+(?:-secondary)?(?:\.[a-z0-9-]+)+))?$/i.exec(authority) ?? [];
  if (!container || (scheme !== 'az' && !account)) {
    const form = scheme === 'az' ? 'container' : 'container@account.blob.core.windows.net';
    throw invalid(scheme, `must be ${scheme}://${form}/prefix`);
  }
  // A Data Lake account answers the Blob API on its `blob` host.
  const host = account?.toLowerCase().replace('.dfs.', '.blob.');
  return { kind: 'azure', container, path, ...(host && { host }), ...(sas && { sas }) };
}

// The URL itself is left out: one that does not parse may hold a secret anywhere.
function invalid(scheme: string, problem: string): RulecastError {
  return new RulecastError('INVALID_URL', `The ${scheme}: URL ${problem}.`);
}
