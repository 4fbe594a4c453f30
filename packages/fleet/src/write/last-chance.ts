const waiting = new Set<() => void>();

function runAll(): void {
  for (const task of [...waiting]) {
    beforeExit(task, false);
    task();
  }
}

/** Runs `task` once if the process runs out of work while it is wanted. All of a process's workers share one listener. */
export function beforeExit(task: () => void, isWanted: boolean): void {
  const had = waiting.size;
  if (isWanted) waiting.add(task);
  else waiting.delete(task);
  if (had === 0 && waiting.size > 0) process.on('beforeExit', runAll);
  if (had > 0 && waiting.size === 0) process.off('beforeExit', runAll);
}
