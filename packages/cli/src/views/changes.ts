import { brief } from '@rulecast/publisher';
import type { Change, ContractChange, Diff, Row } from '@rulecast/sdk';
import { count, type Line, paint } from '../terminal.ts';

const SHOWN_ANSWERS = 20;
const MARKS = {
  added: paint('green', '+'),
  removed: paint('red', '-'),
  changed: paint('yellow', '~'),
  moved: paint('yellow', '~'),
};

export function viewDiff({ from, to, added, removed, changed, contract, replay, replays, skipped }: Diff): Line[] {
  const lines: Line[] = [
    ...added.map((key) => [MARKS.added, ' ', paint('bold', key)]),
    ...removed.map((key) => [MARKS.removed, ' ', paint('bold', key)]),
    ...changed.flatMap(({ decision, changes }) => [
      [MARKS.changed, ' ', paint('bold', decision)],
      ...changes.flatMap(viewChange),
    ]),
  ];
  if (lines.length > 0)
    lines.push(`${count(added.length, 'decision')} added, ${removed.length} removed, ${changed.length} changed`);
  else lines.push(from === to ? 'No differences' : 'No differences in the rules, only in their layout');
  if (contract.length > 0) lines.push('', ...viewContract(contract));
  for (const each of replay ? [replay] : (replays ?? [])) lines.push('', ...viewReplay(each));
  if (replays?.length === 0) lines.push('', 'No logged calls were replayed');
  if (skipped) lines.push('', paint('yellow', `Skipped in the log: ${skipped}`));
  return lines;
}

function viewContract(changes: ContractChange[]): Line[] {
  const breaking = changes.filter((change) => change.breaking).length;
  return [
    paint('bold', `${count(changes.length, 'change')} of contract, ${breaking} breaking`),
    ...changes.map(({ decision, side, path, from, to, breaking }) => [
      '    ',
      MARKS[from === null ? 'added' : to === null ? 'removed' : 'changed'],
      ' ',
      paint('cyan', `${decision}, ${side}${path && ` ${path}`}: `),
      [from, to].filter((type) => type !== null).join(' → '),
      paint('red', breaking ? ' (breaking)' : ''),
    ]),
  ];
}

function viewChange({ kind, what, node, row, column, from, to }: Change): Line[] {
  const place = [node, row !== undefined && `row ${row}`, column !== undefined && `column "${column}"`]
    .filter(Boolean)
    .join(', ');
  const start = ['    ', MARKS[kind], ' ', paint('cyan', place && `${place}: `)];
  if (kind === 'moved') return [[...start, `${what} moved here from position ${from}`]];
  if (kind !== 'changed') return [[...start, `${what} ${kind}: ${show(to ?? from)}`]];
  const [was, now] = [textOf(from), textOf(to)];
  if (was.length + now.length <= 120 && !`${was}${now}`.includes('\n')) {
    return [
      [
        ...start,
        ['cell', 'value'].includes(what) ? '' : `${what}: `,
        paint('red', show(from)),
        ' → ',
        paint('green', show(to)),
      ],
    ];
  }
  return [[...start, `${what} changed`], ...viewLines(was.split('\n'), now.split('\n'))];
}

/** The stretch of lines between the first and the last that differ. */
function viewLines(was: string[], now: string[]): Line[] {
  const shared = Math.min(was.length, now.length);
  let [head, tail] = [0, 0];
  while (head < shared && was[head] === now[head]) head++;
  while (head + tail < shared && was.at(-1 - tail) === now.at(-1 - tail)) tail++;
  const stretch = (lines: string[]): string[] =>
    lines.slice(head, lines.length - tail).map((line) => line.replaceAll('\t', '  '));
  return [
    ...stretch(was).map((line) => paint('red', `        - ${line}`)),
    ...stretch(now).map((line) => paint('green', `        + ${line}`)),
  ];
}

function viewReplay({
  decision,
  total,
  failed,
  changedCount,
  changed,
  unlogged = [],
}: NonNullable<Diff['replay']>): Line[] {
  const answer = (row: Row<unknown>): string => (row.success ? brief(row.result, 400) : `${row.code}: ${row.error}`);
  const more = `  and ${changedCount - SHOWN_ANSWERS} more; --json lists ${changed.length < changedCount ? `the first ${changed.length}` : 'them all'}`;
  return [
    paint(
      'bold',
      `${decision}: ${changedCount} of ${count(total, 'answer')} changed${failed > 0 ? `; ${failed} failed on both sides` : ''}`,
    ),
    // Also here, since a pull request's comment is made of stdout alone.
    ...(unlogged.length > 0
      ? [paint('yellow', `  replayed without ${unlogged.join(', ')}, which the log left out`)]
      : []),
    ...changed
      .slice(0, SHOWN_ANSWERS)
      .flatMap(({ index, input, from, to }) => [
        `  input ${index + 1}: ${brief(input)}`,
        paint('red', `    - ${answer(from)}`),
        paint('green', `    + ${answer(to)}`),
      ]),
    ...(changedCount > SHOWN_ANSWERS ? [more] : []),
  ];
}

const textOf = (value: unknown): string => (typeof value === 'string' ? value : (JSON.stringify(value, null, 2) ?? ''));
const show = (value: unknown): string => (typeof value === 'string' ? value || '(empty)' : brief(value, 200));
