import { abortRollout, advanceRollout, rolloutStatus, startRollout, watchRollout } from '@rulecast/sdk';
import type { Command } from 'commander';
import {
  type CommonFlags,
  commonOptions,
  publicKeyFlag,
  refuseBreakingFlag,
  report,
  type WriteFlags,
  wholeNumber,
  withCommonFlags,
  withExamples,
  withWriteFlags,
  writeOptions,
} from '../flags.ts';
import { duration, percentage, stepList } from '../rollout-flags.ts';
import { progress, warn } from '../terminal.ts';
import { viewRelease } from '../views/records.ts';
import { viewStatus, viewStep, watchDisplay } from '../views/rollout.ts';

interface StartFlags extends WriteFlags {
  by?: string;
  steps?: ('shadow' | number)[];
  bake?: number;
  minCalls?: number;
  maxChanged?: number;
  maxErrors?: number;
  allowRemovals?: boolean;
  refuseBreaking?: boolean;
}

interface SteerFlags extends WriteFlags {
  ref?: string;
}

interface WatchFlags extends SteerFlags {
  reports: string;
  check?: string;
  checkTimeout?: number;
}

const START = 'rulecast rollout start s3://acme/rules candidate prod --by customer.id';
const WATCH = 'rulecast rollout watch s3://acme/rules --ref prod --reports s3://acme-ops/rules';
const REPORTS = "the place that the workers' reports option names";

export function addRollout(program: Command): void {
  const rollout = program.command('rollout').description('try a release in shadow and on a share of customers first');
  for (const add of [addStart, addWatch, addStatus, addNext, addAbort]) add(rollout);
  withExamples(rollout, START, WATCH);
}

function addStart(rollout: Command): void {
  const command = rollout
    .command('start')
    .description("begin to try one ref's rules on the workers of another")
    .argument('<store>')
    .argument('<from>', 'the ref or tag of the candidate')
    .argument('<to>', 'the ref that the workers follow')
    .option('--by <path>', 'the field of the input that chooses who gets the candidate, such as customer.id')
    .option('--steps <list>', 'shadow, then rising percentages (default: shadow,5,25,100)', stepList)
    .option('--bake <time>', 'how long each step lasts at least (default: 10m)', duration)
    .option('--min-calls <n>', 'the calls that each changed decision needs in each step (default: 100)', wholeNumber)
    .option('--max-changed <percent>', "the share of a decision's answers that may change (default: 2%)", percentage)
    .option('--max-errors <percent>', 'the share of its calls that may newly fail (default: 0.5%)', percentage)
    .option('--allow-removals', 'let the candidate drop decisions that the ref serves now')
    .addOption(refuseBreakingFlag())
    .addOption(publicKeyFlag());
  withCommonFlags(withWriteFlags(command), START, `${START} --steps 1,10,50 --bake 30m`).action(
    async (store: string, from: string, to: string, flags: StartFlags) => {
      const { by, steps, bake: bakeMs, minCalls, maxChanged, maxErrors, allowRemovals, refuseBreaking } = flags;
      const plan = { by, steps, bakeMs, minCalls, maxChanged, maxErrors, allowRemovals, refuseBreaking };
      progress(`Starting a rollout of ${from} on ${to}`);
      report(flags, await startRollout(store, from, to, { ...(await writeOptions(flags)), ...plan }), viewStep);
    },
  );
}

function addWatch(rollout: Command): void {
  const command = onRef(rollout, 'watch', 'judge each step, then promote the candidate or abort')
    .requiredOption('--reports <store>', REPORTS)
    .option('--check <command>', 'abort as soon as this shell command fails')
    .option('--check-timeout <ms>', 'a check that takes longer has failed (default: 60000)', wholeNumber);
  withCommonFlags(
    withWriteFlags(command),
    WATCH,
    `${WATCH} --check 'curl -fsS https://shop.example.com/health'`,
  ).action(async (store: string, flags: WatchFlags) => {
    const { ref, reports, check, checkTimeout: checkTimeoutMs } = flags;
    const options = { ...(await writeOptions(flags)), ref, reports, check, checkTimeoutMs, onStatus: watchDisplay() };
    report(flags, await watchRollout(store, options), viewRelease('Promoted to'));
  });
}

function addStatus(rollout: Command): void {
  const command = onRef(rollout, 'status', 'show the rollout that is under way').option(
    '--reports <store>',
    `add the step's figures, from ${REPORTS}`,
  );
  withCommonFlags(command, 'rulecast rollout status s3://acme/rules --ref prod').action(
    async (store: string, flags: CommonFlags & { ref?: string; reports?: string }) => {
      const { ref, reports } = flags;
      report(flags, await rolloutStatus(store, { ...commonOptions(flags), ref, reports, onWarning: warn }), viewStatus);
    },
  );
}

function addNext(rollout: Command): void {
  const command = onRef(rollout, 'next', 'take the next step unjudged; after the last, promote');
  withCommonFlags(withWriteFlags(command), 'rulecast rollout next s3://acme/rules --ref prod').action(
    async (store: string, flags: SteerFlags) => {
      report(flags, await advanceRollout(store, { ...(await writeOptions(flags)), ref: flags.ref }), viewStep);
    },
  );
}

function addAbort(rollout: Command): void {
  const command = onRef(rollout, 'abort', 'end the rollout, and send every worker back to stable');
  withCommonFlags(withWriteFlags(command), 'rulecast rollout abort s3://acme/rules --ref prod -m "Orders fell"').action(
    async (store: string, flags: SteerFlags) => {
      const release = await abortRollout(store, { ...(await writeOptions(flags)), ref: flags.ref });
      report(flags, release, viewRelease('Aborted the rollout on'));
    },
  );
}

const onRef = (rollout: Command, name: string, description: string): Command =>
  rollout
    .command(name)
    .description(description)
    .argument('<store>')
    .option('--ref <ref>', 'the ref that the workers follow (default: latest)')
    .addOption(publicKeyFlag());
