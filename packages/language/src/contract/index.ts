// An entry of its own, so that a worker that needs no contract loads none of this.
export { finish } from '../steps.ts';
export { makingStrict } from '../strict/strict-graph.ts';
export { type Find, type Inferred, inferring } from './contract.ts';
export { causesOf, findFault, meets } from './faults.ts';
export { schemaOfShape } from './schema.ts';
export type { Contract, Field, InputPath, JsonType, Need, Shape } from './shape.ts';
export { isNeverSet, type Read, slotOf } from './usage.ts';
