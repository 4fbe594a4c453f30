import { parseXml, XmlElement, XmlError, XmlText } from '@rgrove/parse-xml';
import { detectEncoding, RulecastError } from '@rulecast/core';

export interface Element {
  /** With no prefix, as are the names of the attributes. */
  name: string;
  namespace: string;
  /** The prefixes that are in scope. */
  namespaces: ReadonlyMap<string, string>;
  attributes: ReadonlyMap<string, string>;
  children: readonly Element[];
  parent?: Element;
  text: string;
}

const MAX_DEPTH = 200;

export const childrenOf = (parent: Element | undefined, name: string): Element[] =>
  parent?.children.filter((child) => child.name === name && child.namespace === parent.namespace) ?? [];

export const childOf = (parent: Element | undefined, name: string): Element | undefined => childrenOf(parent, name)[0];

/** An empty attribute counts as absent. */
export const attribute = (element: Element | undefined, name: string): string | undefined =>
  element?.attributes.get(name)?.trim() || undefined;

/** The code in an expression or a cell. */
export const textOf = (element: Element | undefined): string => childOf(element, 'text')?.text.trim() ?? '';

export const descendantsOf = (root: Element): Element[] => [root, ...root.children.flatMap(descendantsOf)];

/** The parser skips a DOCTYPE, so an entity that one declares is an error, and is never expanded or fetched. */
export function readXml(bytes: Uint8Array, file: string): Element {
  const tooDeep = new RulecastError('LIMIT_EXCEEDED', `${file} nests its elements more than ${MAX_DEPTH} deep.`);

  function convert(xml: XmlElement, inherited: Element['namespaces'], depth: number): Element {
    if (depth > MAX_DEPTH) throw tooDeep;
    const all = Object.entries(xml.attributes);
    const declared = all.filter(([name]) => name === 'xmlns' || name.startsWith('xmlns:'));
    const namespaces = declared.length
      ? new Map([...inherited, ...declared.map(([name, uri]) => [name.slice('xmlns:'.length), uri] as const)])
      : inherited;
    // A vendor's attribute must not hide the standard one of the same name.
    const own = all
      .filter((entry) => !declared.includes(entry))
      .sort(([a], [b]) => +b.includes(':') - +a.includes(':'));
    const colon = xml.name.indexOf(':');
    const element: Element = {
      name: xml.name.slice(colon + 1),
      namespace: namespaces.get(xml.name.slice(0, Math.max(colon, 0))) ?? '',
      namespaces,
      attributes: new Map(own.map(([name, value]) => [name.slice(name.indexOf(':') + 1), value])),
      children: xml.children.flatMap((child) =>
        child instanceof XmlElement ? convert(child, namespaces, depth + 1) : [],
      ),
      text: xml.children.map((child) => (child instanceof XmlText ? child.text : '')).join(''),
    };
    for (const child of element.children) child.parent = element;
    return element;
  }

  try {
    return convert(parseXml(decode(bytes, file).trimStart()).root as XmlElement, new Map(), 1);
  } catch (error) {
    if (error instanceof RangeError) throw tooDeep;
    if (!(error instanceof XmlError)) throw error;
    const [cause = ''] = error.message.split('\n');
    const fix = /entity/i.test(cause) ? 'Entities are never expanded, so write the text itself' : 'Export it again';
    throw new RulecastError('INVALID_DECISION', `${file} is not well-formed XML: ${cause}. ${fix}.`);
  }
}

/** What Windows-1252 has from 0x80 to 0x9f. Some versions of Node decode it as Latin-1. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** The bytes win over the declaration where they leave no doubt, since editors convert a file and leave that line. */
function decode(bytes: Uint8Array, file: string): string {
  const found = detectEncoding(bytes);
  const head = Buffer.from(bytes.subarray(0, 200)).toString('latin1');
  const declared = /^[ \t\r\n]*<\?xml[^>]*?encoding\s*=\s*["']([^"']+)/.exec(head)?.[1] ?? 'utf-8';
  const label = found !== 'utf-8' || /^(utf-?(8|16|32)|unicode)/i.test(declared) ? found : declared;
  try {
    const decoder = new TextDecoder(label.replace(/^cp(?=125)/i, 'windows-'), { fatal: true });
    if (decoder.encoding !== 'windows-1252') return decoder.decode(bytes);
  } catch {
    const message = `${file} can't be read as ${label}. Save it as UTF-8, or name its encoding in its first line.`;
    throw new RulecastError('INVALID_TEXT', message);
  }
  return Buffer.from(bytes)
    .toString('latin1')
    .replace(/[\x80-\x9f]/g, (letter) => WINDOWS_1252[letter.charCodeAt(0) - 0x80] as string);
}
