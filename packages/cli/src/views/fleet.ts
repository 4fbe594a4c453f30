import { shortDigest } from '@rulecast/core/wording';
import type { Fleet, FleetWorker } from '@rulecast/sdk';
import { count, type Line, paint, type Span, table } from '../terminal.ts';
import { heading, when } from './records.ts';

const SHOWN_WORKERS = 20;
const FLAGS = ['lagging', 'stale', 'quiet'] as const;

export function viewFleet({ workers, closed }: Fleet): Line[] {
  const gone = closed.length > 0 ? `; ${closed.length} closed` : '';
  if (workers.length === 0)
    return [`No worker is reporting${gone || ". Check the URL, the ref and the workers' reports option"}`];
  // In a large fleet, only those that need a look.
  const listed = workers.length > SHOWN_WORKERS ? workers.filter(troublesOf) : workers;
  const shown = listed.toSorted((a, b) => Number(!troublesOf(a)) - Number(!troublesOf(b))).slice(0, SHOWN_WORKERS);
  const totals = FLAGS.map((flag) => `${workers.filter((worker) => worker[flag]).length} ${flag}`);
  return [
    ...table([
      heading('REF', 'SEQ', 'DIGEST', 'WORKERS', 'CALLS', 'ERRORS', ''),
      ...byRelease(workers).map(releaseCells),
    ]),
    '',
    ...(shown.length > 0
      ? table([heading('WORKER', 'REF', 'SEQ', 'REPORTED (UTC)', 'STATE', 'LABELS'), ...shown.map(workerCells)])
      : []),
    ...(listed.length > shown.length ? [`and ${listed.length - shown.length} more; --json lists them all`] : []),
    paint('bold', `${count(workers.length, 'worker')}: ${totals.join(', ')}${gone}`),
  ];
}

function byRelease(workers: FleetWorker[]): FleetWorker[][] {
  const groups = new Map<string, FleetWorker[]>();
  for (const worker of workers) {
    const release = `${worker.ref} ${worker.sequence} ${worker.digest}`;
    if (!groups.get(release)?.push(worker)) groups.set(release, [worker]);
  }
  return [...groups.values()];
}

function releaseCells(group: FleetWorker[]): Span[] {
  const first = group[0] as FleetWorker;
  const counts = group.flatMap((worker) => worker.counts).filter(({ digest }) => digest === first.digest);
  const sum = (field: 'calls' | 'errors'): string => String(counts.reduce((total, row) => total + row[field], 0));
  const notes = FLAGS.flatMap((flag) => {
    const { length } = group.filter((worker) => worker[flag]);
    return length > 0 ? `${length} ${flag}` : [];
  });
  const digest = paint('cyan', shortDigest(first.digest));
  return [
    ...placeOf(first),
    digest,
    String(group.length),
    sum('calls'),
    sum('errors'),
    paint('yellow', notes.join(', ')),
  ];
}

function workerCells(worker: FleetWorker): Span[] {
  const labels = Object.entries(worker.labels).map(([name, value]) => `${name}=${value}`);
  const troubles = troublesOf(worker);
  const state = troubles ? paint('yellow', troubles) : paint('green', 'ok');
  return [worker.id, ...placeOf(worker), when(worker.reportedAt), state, labels.join(' ')];
}

const placeOf = ({ ref, sequence }: FleetWorker): Span[] => [
  ref?.startsWith('sha256:') ? '(pinned)' : (ref ?? '-'),
  String(sequence ?? '-'),
];

const troublesOf = (worker: FleetWorker): string =>
  [...FLAGS.filter((flag) => worker[flag]), worker.lastErrorCode, worker.dropped > 0 && `log dropped ${worker.dropped}`]
    .filter(Boolean)
    .join(', ');
