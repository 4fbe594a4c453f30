import { spawn } from 'node:child_process';
import { messageOf, RulecastError } from '@rulecast/core';
import type { Snippet } from '../types.ts';
import { loadZen, zenPath } from '../zen.ts';
import { PARSED, PROBE_SCRIPT } from './probe-script.ts';

const START_MS = 60_000;
/** Parsing takes microseconds, so an expression that takes this long has parsed and is being computed. */
const SNIPPET_MS = 2000;

/** For each snippet, why it can never run, or undefined. No function's code is run. */
export async function findSyntaxErrors(snippets: readonly Snippet[]): Promise<(string | undefined)[]> {
  const distinct = new Map<string, Snippet>();
  const ids = snippets.map(({ kind, source }) => {
    const id = `${kind} ${source}`;
    distinct.set(id, { kind, source });
    return id;
  });
  const queue = [...distinct.values()];
  if (queue.length > 0) await loadZen();
  const reports: (string | null)[] = [];
  while (reports.length < queue.length)
    for (const report of await probe(queue.slice(reports.length))) reports.push(report);
  const reasons = new Map([...distinct].map(([id, snippet], index) => [id, toReason(snippet, reports[index])]));
  return ids.map((id) => reasons.get(id));
}

/**
 * The engine can't parse an expression without computing it, which may abort or never end. So a child process does
 * it, and this returns its reports up to and including the snippet that ended it, which must have parsed.
 */
async function probe(snippets: Snippet[]): Promise<(string | null)[]> {
  // Here, so that no worker and no `eval` spends its start on loading it.
  const { createInterface } = await import('node:readline');
  const job = JSON.stringify({ path: zenPath(), snippets });
  // A debugger or a loader meant for this process has no place in that one; Yarn's resolver does.
  const nodeOptions = process.versions.pnp ? process.env.NODE_OPTIONS : '';
  const child = spawn(process.execPath, ['-e', PROBE_SCRIPT], {
    env: { ...process.env, NODE_OPTIONS: nodeOptions, RUST_BACKTRACE: '0', ELECTRON_RUN_AS_NODE: '1' },
    windowsHide: true,
  });
  return new Promise((resolve, reject) => {
    let reports: (string | null)[] | undefined;
    let complaint = '';
    let timer = setTimeout(() => child.kill('SIGKILL'), START_MS);
    const stopIfSilent = (heard = reports?.length): void => {
      // One more turn, in case the silence was this process being busy.
      setImmediate(() => reports?.length === heard && child.kill('SIGKILL'));
    };
    const fail = (reason: string): void => {
      const message = `The process that checks expressions did not start (${reason}). Allow child processes, or publish with --no-check.`;
      reject(new RulecastError('INTERNAL', message));
    };
    createInterface({ input: child.stdout }).on('line', (line) => {
      if (reports) {
        reports.push(JSON.parse(line));
        timer.refresh();
      } else if (line === '"ready"') {
        reports = [];
        clearTimeout(timer);
        timer = setTimeout(stopIfSilent, SNIPPET_MS);
      }
    });
    child.stderr.on('data', (chunk) => {
      complaint ||= String(chunk).trim();
    });
    child.on('error', (error) => fail(messageOf(error)));
    child.on('close', (code, signal) => {
      clearTimeout(timer);
      if (!reports) fail(complaint || `it ended with ${signal ?? code}`);
      else resolve(reports.length < snippets.length ? [...reports, null] : reports);
    });
    child.stdin.on('error', () => {}).end(job);
  });
}

function toReason({ kind }: Snippet, report: string | null | undefined): string | undefined {
  if (!report?.startsWith('{')) return undefined;
  const { type, source } = JSON.parse(report);
  if (kind === 'standard' || kind === 'unary') {
    // Any other error only says that the empty input did not fit.
    return /^(lexer|parser|compiler)Error$/.test(type) ? String(source) : undefined;
  }
  const text = String(source);
  // A reason that starts with a path is about the empty input, so the schema itself compiled.
  if (kind === 'schema') return /^(\/.*?)?: /s.test(text) ? undefined : text;
  if (kind === 'pattern') return text;
  if (kind === 'exports') return text.includes(PARSED) ? 'write "export const handler = ..."' : undefined;
  if (text.includes(PARSED)) return undefined;
  const missing = /Error resolving module '(.*?)'/.exec(text)?.[1];
  if (missing !== undefined)
    return `there is no module "${missing}"; functions can import zen, http, dayjs, big.js and zod`;
  const reason = /Error: (.*)/.exec(text)?.[1] ?? text;
  const line = /(?:node:fn|eval_script):(\d+)/.exec(text)?.[1];
  return line === undefined ? reason : `${reason} (line ${line})`;
}
