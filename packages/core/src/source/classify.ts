import { RulecastError } from '../errors.ts';
import { type Limits, limitExceeded } from '../limits.ts';
import { isRecord, parseJson } from './json.ts';
import { isHiddenName, type SourceFile } from './source-file.ts';
import { decodeText } from './text.ts';

export type Classified =
  | { kind: 'decision'; bytes: Buffer }
  | { kind: 'test' }
  /** `blank` marks a file with no extension and nothing in it, which may be a decision whose save failed. */
  | { kind: 'other'; reason: string; blank?: boolean };

const HEAD_BYTES = 4096;
const BACKUP = /(~|\.(bak|backup|orig|old|rej|save|sw[a-p]|tmp))$|^#.*#$/i;
export const TEST_NAME: RegExp = /\.test(\.json)?$/i;
/** Other tools' files, many of which hold comments. Only their content can make them decisions. */
const TOOL_CONFIG = /^([jt]sconfig(\..+)?|package(-lock)?|turbo|deno|devcontainer|api-extractor|typedoc)\.json$/i;
const DECISION_WORDS = /"(nodes|edges|blocks)"\s*:|vnd\.gorules/;
const JSON_OPENING = /^\s*(<{7}.*\s*)?\{|^version https:\/\/git-lfs/;

/**
 * Tells a decision by its content, since GoRules exports have no extensions.
 * Throws for a file that was meant as a decision and can't be read: skipping it would publish without it.
 */
export async function classify(file: SourceFile, limits: Limits, named = false): Promise<Classified> {
  const parts = file.key.split('/');
  const name = parts.at(-1) ?? '';
  if (!named) {
    if (parts.some(isHiddenName)) return other('hidden');
    if (BACKUP.test(name)) return other('an editor backup');
    if (TEST_NAME.test(name)) return { kind: 'test' };
  }

  let meant = named || (/\.(json|jdm)$/i.test(name) && !TOOL_CONFIG.test(name));
  if (!meant) {
    const isBare = !/\.[a-z][a-z0-9]*$/i.test(name);
    // A bare name that links to nothing may have been a decision, or a whole folder of them.
    const head = await file.read(HEAD_BYTES).catch(isBare ? undefined : emptyIfGone);
    const opening = asciiOf(head.subarray(0, HEAD_BYTES));
    const mentionsDecision = DECISION_WORDS.test(opening);
    if (isBare && isBlank(head) && file.size <= limits.decisionBytes && isBlank(await file.read())) {
      return { kind: 'other', reason: 'not JSON', blank: true };
    }
    if (!JSON_OPENING.test(opening) && !(isBare && mentionsDecision)) return other('not JSON');
    meant = isBare || mentionsDecision;
  }
  if (file.size > limits.decisionBytes) {
    if (meant) throw limitExceeded(file.key, 'decisionBytes', limits);
    return other('not a decision');
  }

  const raw = await file.read();
  let text: string;
  let document: unknown;
  try {
    text = decodeText(raw, file.key);
    document = parseJson(text, file.key);
  } catch (error) {
    if (meant || DECISION_WORDS.test(asciiOf(raw))) throw error;
    return other('not JSON');
  }
  if (isRecord(document) && document.contentType === 'test') return { kind: 'test' };
  return isDecision(document, file.key) ? { kind: 'decision', bytes: Buffer.from(text) } : other('not a decision');
}

function isDecision(document: unknown, key: string): boolean {
  if (!isRecord(document)) return false;
  const { nodes, edges, blocks, contentType } = document;
  if ((Array.isArray(nodes) && Array.isArray(edges)) || Array.isArray(blocks)) return true;
  const hasGraphNodes = Array.isArray(nodes) && nodes.some((node) => isRecord(node) && /Node$/.test(String(node.type)));
  if (hasGraphNodes || Array.isArray(edges) || contentType === 'application/vnd.gorules.decision') {
    const lacks = Array.isArray(nodes) ? 'edges' : 'nodes';
    const message = `${key} looks like a decision but has no "${lacks}" list. Export it again, or move it out of the rules.`;
    throw new RulecastError('INVALID_DECISION', message);
  }
  return false;
}

const other = (reason: string): Classified => ({ kind: 'other', reason });

/** Enough of a text to recognise it in any encoding. */
const asciiOf = (bytes: Buffer): string => bytes.toString('latin1').replace(/[\0\x80-\xff]/g, '');

/** A save that is cut off leaves nothing, a byte-order mark, white space, or after a crash zeros. */
const isBlank = (bytes: Buffer): boolean =>
  !/[^\0\t\n\r ]/.test(bytes.toString('latin1').replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)/, ''));

function emptyIfGone(error: unknown): Buffer {
  if (error instanceof RulecastError && error.code === 'SOURCE_NOT_FOUND') return Buffer.alloc(0);
  throw error;
}
