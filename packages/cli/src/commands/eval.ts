import { openRules } from '@rulecast/sdk/open-rules';
import type { Command } from 'commander';
import {
  type CommonFlags,
  commonOptions,
  publicKeyFlag,
  readRefFlag,
  strictFlag,
  timeoutFlag,
  withCommonFlags,
} from '../flags.ts';
import { readInputs } from '../inputs.ts';
import { RowWriter } from '../row-writer.ts';
import { count, note, warn } from '../terminal.ts';

interface Flags extends CommonFlags {
  ref?: string;
  input?: string;
  trace?: boolean;
  strict?: boolean;
  timeout?: number;
}

export function addEval(program: Command): void {
  const command = program
    .command('eval')
    .description('evaluate a decision on each input, printing one JSON line for each')
    .argument('<source>', 'a store, folder, zip or decision file')
    .argument('<decision>', "the decision's key")
    .addOption(readRefFlag())
    .option('-i, --input <file>', 'JSON, a JSON list or JSON Lines (default: stdin)')
    .option('--trace', "add each node's input and output")
    .addOption(strictFlag())
    .addOption(timeoutFlag())
    .addOption(publicKeyFlag());
  withCommonFlags(
    command,
    `echo '{"total": 120}' | rulecast eval ./rules pricing`,
    'rulecast eval s3://acme/rules pricing --ref prod --input orders.jsonl',
  ).action(evaluate);
}

async function evaluate(source: string, decision: string, flags: Flags): Promise<void> {
  const rules = await openRules(source, {
    ...commonOptions(flags),
    ref: flags.ref,
    timeoutMs: flags.timeout,
    strict: flags.strict,
    pollMs: 0,
  });
  const writer = new RowWriter();
  let [total, failed] = [0, 0];
  try {
    for await (const row of rules.evaluateMany(decision, readInputs(flags.input ?? '-'), {
      trace: flags.trace ?? false,
    })) {
      total++;
      if (!row.success) {
        failed++;
        process.exitCode = 1;
      }
      const drained = writer.write(row);
      if (drained) await drained;
    }
  } finally {
    writer.flush();
    await rules.close();
  }
  if (total === 0) warn('There was no input to evaluate.');
  if (failed > 0) note(`${failed} of ${count(total, 'input')} failed.`);
}
