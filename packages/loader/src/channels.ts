import { type Channel, channel } from 'node:diagnostics_channel';

/** Carries an `EvaluateEvent` for each of a worker's evaluations. */
export const evaluations: Channel = channel('rulecast:evaluate');

/** Carries a `ReloadEvent` for each load, and for each failure to load. */
export const reloads: Channel = channel('rulecast:reload');
