import type { Command } from 'commander';
import { addEval } from './eval.ts';
import { addKeygen, addPack, addPull } from './files.ts';
import { addFleet } from './fleet.ts';
import { addImport } from './import.ts';
import { addCheck, addDiff, addHistory, addLs } from './inspect.ts';
import { addPromote, addPublish, addRollback, addSync } from './releases.ts';
import { addRollout } from './rollout.ts';
import { addSpark } from './spark.ts';
import { addTypes } from './types.ts';

/** Under the headings, and in the order, that the help lists them. */
const GROUPS: Record<string, ((program: Command) => void)[]> = {
  'Work on rules:': [addCheck, addEval, addDiff, addImport],
  'Release them:': [addPublish, addPromote, addRollout, addRollback],
  'See what is live:': [addLs, addHistory, addFleet],
  'Generate code:': [addTypes, addSpark],
  'Copy and sign:': [addPack, addPull, addSync, addKeygen],
};

export function addCommands(program: Command): void {
  for (const [heading, commands] of Object.entries(GROUPS)) {
    program.commandsGroup(heading);
    for (const add of commands) add(program);
  }
  program.commandsGroup('Get help:').helpCommand(true);
}
