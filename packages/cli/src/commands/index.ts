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

/** In the order that the help lists them. */
export const COMMANDS: ((program: Command) => void)[] = [
  addCheck,
  addPack,
  addPublish,
  addEval,
  addPromote,
  addRollback,
  addRollout,
  addHistory,
  addLs,
  addFleet,
  addDiff,
  addTypes,
  addPull,
  addSync,
  addKeygen,
  addSpark,
  addImport,
];
