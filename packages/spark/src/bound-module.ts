import { describeLocation, type Location } from '@rulecast/core';
import type { Job } from './job.ts';

export const embeddedFile = (name: string): string => `${name}.bundle.zip`;

/** A Python string in plain ASCII, so that no key or URL can end it, or change meaning with the file's encoding. */
function literal(text: string | null | undefined): string {
  if (text === null || text === undefined) return 'None';
  return JSON.stringify(text).replace(/[^ -~]/gu, (letter) => {
    const hex = (letter.codePointAt(0) as number).toString(16);
    return hex.length > 4 ? `\\U${hex.padStart(8, '0')}` : `\\u${hex.padStart(4, '0')}`;
  });
}

const indented = (items: Iterable<string>): string => [...items].map((item) => `    ${item},\n`).join('');

/** A login or a query may be a secret, and may also select the content, so the URL is no use without it. */
export function isWithheld(location: Location): boolean {
  if (location.kind !== 'http') return location.kind === 'azure' && location.sas !== undefined;
  const { username, password, search } = new URL(location.url);
  return Boolean(username || password || search);
}

/** The module that binds `load()` to the source, and names the decisions as a type. */
export function boundModule(job: Job): string {
  const keys = new Set([...job.bundle.decisions.keys()].flatMap((key) => [key.replace(/\.json$/, ''), key]));
  const { imports, definition, fallback } = sourceOf(job);
  return `"""Written by \`rulecast spark\`, which replaces it. Do not edit it."""

${imports.standard}from typing import Any, Literal, cast

from rulecast import Rules${imports.own}

#: The decisions at the time of writing. A later release may have others.
DecisionKey = Literal[
${indented([...keys].map(literal))}]

${definition}
REF = ${literal(job.ref)}
OPTIONS: dict[str, Any] = ${optionsOf(job)}


def load(source: Any = None, ref: str | None = None, **options: Any) -> Rules[DecisionKey]:
    """\`Rules.load\`, with this module's source, ref and options as the defaults."""
    if source is None:
${fallback}
    rules = Rules.load(source, REF if ref is None else ref, **{**OPTIONS, **options})
    return cast("Rules[DecisionKey]", rules)
`;
}

function sourceOf({ origin, name, bundle, ref, sequence }: Job) {
  const plain = { imports: { standard: '', own: '' }, fallback: '        source = SOURCE' };
  if (!origin) {
    const fields = [
      'module=__name__',
      `file=${literal(embeddedFile(name))}`,
      `digest=${literal(bundle.digest)}`,
      `ref=${literal(ref)}`,
      `sequence=${sequence ?? 'None'}`,
      `top_folder=${literal(bundle.topFolder)}`,
    ];
    const imports = { standard: '', own: '\nfrom rulecast._release.embedded import Embedded' };
    return { ...plain, imports, definition: `SOURCE = Embedded(\n${indented(fields)})` };
  }
  const asSource = (url: string): string =>
    origin.isStore || origin.location.kind === 'file' ? url : `{"zip": ${url}}`;
  const shown = literal(describeLocation(origin.location));
  if (!isWithheld(origin.location)) return { ...plain, definition: `SOURCE = ${asSource(shown)}` };
  return {
    imports: { standard: 'import os\n', own: '\nfrom rulecast import RulecastError' },
    definition: `#: Without its login and query, which are never written here.\nSOURCE = ${shown}`,
    fallback: `        url = os.environ.get("RULECAST_SOURCE")
        if not url:
            message = f"Set RULECAST_SOURCE to {SOURCE} with its login or query, or pass that to load()."
            raise RulecastError("INVALID_ARGUMENT", message)
        source = ${asSource('url')}`,
  };
}

function optionsOf({ origin, publicKeys, limits }: Job): string {
  const options: string[] = [];
  // Embedded rules were verified when they were read, and are pinned by their digest.
  if (origin && publicKeys) {
    const pems = publicKeys.map(({ key }) => literal(key.export({ type: 'spki', format: 'pem' }).toString()));
    options.push(`"public_keys": [${pems.join(', ')}]`);
  }
  const changed = Object.entries(limits)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `"${name.replace(/[A-Z]/g, '_$&').toLowerCase()}": ${value}`);
  if (changed.length > 0) options.push(`"limits": {${changed.sort().join(', ')}}`);
  return options.length > 0 ? `{\n${indented(options)}}` : '{}';
}
