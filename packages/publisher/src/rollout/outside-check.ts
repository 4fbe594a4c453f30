import { spawn } from 'node:child_process';
import { messageOf, RulecastError } from '@rulecast/core';
import type { Rollout } from './current.ts';

const KEPT_OUTPUT = 2000;
const KEPT_LINES = 10;
/** For output that is still in the pipe. Something that the command left running may hold the pipe open for ever. */
const DRAIN_MS = 100;

/** A shell command that fails by its exit code, or a function that fails by throwing or by returning false. */
export type OutsideCheck = string | ((rollout: Rollout) => unknown);

export interface CheckFailure {
  /** For the history. It quotes neither the command nor its output, which may hold a secret. */
  summary: string;
  output: string[];
}

export type RunCheck = (rollout: Rollout, signal: AbortSignal | undefined) => Promise<CheckFailure | undefined>;

/** A check that can't run, or does not end, has failed: silence is no pass. */
export function outsideCheck(check: OutsideCheck, timeoutMs: number): RunCheck {
  if (typeof check !== 'function' && (typeof check !== 'string' || check.trim() === '')) {
    const message = 'check (--check) must be a command or a function. Is an environment variable unset?';
    throw new RulecastError('INVALID_ARGUMENT', message);
  }
  return async (rollout, signal) => {
    const done = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<CheckFailure>((resolve) => {
      const giveUp = (): void => resolve({ summary: `the check did not end within ${timeoutMs} ms`, output: [] });
      timer = setTimeout(giveUp, timeoutMs);
      signal?.addEventListener('abort', giveUp, { signal: done.signal });
    });
    const running = typeof check === 'string' ? runCommand(check, rollout, done.signal) : runFunction(check, rollout);
    const failed = (thrown: unknown): CheckFailure => ({ summary: 'the check failed', output: [messageOf(thrown)] });
    return Promise.race([running.catch(failed), late]).finally(() => {
      clearTimeout(timer);
      done.abort();
    });
  };
}

async function runFunction(check: (rollout: Rollout) => unknown, rollout: Rollout): Promise<CheckFailure | undefined> {
  return (await check(rollout)) === false ? { summary: 'the check returned false', output: [] } : undefined;
}

function runCommand(command: string, rollout: Rollout, done: AbortSignal): Promise<CheckFailure | undefined> {
  const { ref, id, step, digest, candidate } = rollout;
  const env = {
    ...process.env,
    RULECAST_SIGN_KEY: undefined,
    RULECAST_ROLLOUT_REF: ref,
    RULECAST_ROLLOUT_ID: id,
    RULECAST_ROLLOUT_STEP: String(step),
    RULECAST_ROLLOUT_STABLE: digest,
    RULECAST_ROLLOUT_CANDIDATE: candidate,
  };
  return new Promise((resolve, reject) => {
    // In a group of its own, so that all of a pipeline can be ended.
    const detached = process.platform !== 'win32';
    const child = spawn(command, { shell: true, detached, env, stdio: ['ignore', 'pipe', 'pipe'] });
    let output = '';
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text) => {
        output = (output + text).slice(-KEPT_OUTPUT);
      });
    }
    const finish = (): void => {
      const how = child.signalCode ? `was ended by ${child.signalCode}` : `failed with exit code ${child.exitCode}`;
      const lines = output.split(/\r?\n/).filter((line) => line.trim() !== '');
      resolve(child.exitCode === 0 ? undefined : { summary: `the check ${how}`, output: lines.slice(-KEPT_LINES) });
    };
    child.on('error', reject).on('close', finish);
    child.on('exit', () => setTimeout(finish, DRAIN_MS).unref());
    done.addEventListener('abort', () => {
      for (const stream of [child.stdout, child.stderr]) stream.destroy();
      if (child.pid === undefined || child.exitCode !== null || child.signalCode !== null) return;
      try {
        process.kill(detached ? -child.pid : child.pid, 'SIGKILL');
      } catch {
        // It has just ended.
      }
    });
  });
}
