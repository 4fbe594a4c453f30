import { shortDigest } from '@rulecast/core/wording';
import type { RecordPayload, Release } from '@rulecast/sdk';
import { type Line, paint, type Span, table } from '../terminal.ts';

export const when = (time: string): string => time.replace(/T(\d\d:\d\d:\d\d).*Z$/, ' $1');
const firstLine = (message: string): string => message.trim().split(/\r?\n/, 1)[0] ?? '';
export const heading = (...names: string[]): Span[] => names.map((name) => paint('dim', name));

function cells({ sequence, time, author, action, restores, digest, message }: RecordPayload): Span[] {
  const what = action === 'rollback' ? paint('yellow', `rollback to ${restores}`) : action;
  return [String(sequence), when(time), author, what, paint('cyan', shortDigest(digest)), firstLine(message)];
}

const COLUMNS = ['SEQ', 'WHEN (UTC)', 'WHO', 'ACTION', 'DIGEST', 'WHY'];

export function viewHistory(records: RecordPayload[]): Line[] {
  return table([heading(...COLUMNS), ...records.map(cells)]);
}

export function viewRefs(records: RecordPayload[]): Line[] {
  return table([heading('REF', ...COLUMNS), ...records.map((record) => [paint('bold', record.ref), ...cells(record)])]);
}

/** `done` says what happened to the ref, such as "Published to". */
export function viewRelease(done: string): (release: Release) => Line[] {
  return ({ ref, sequence, digest, changed }) => [
    [
      changed ? paint('green', `${done} ${ref}`) : `No change to ${ref}`,
      `: sequence ${sequence}, `,
      paint('cyan', digest),
    ],
  ];
}
