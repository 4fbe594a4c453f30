import type { ObjectStore } from '../store/object-store.ts';
import { listing } from './listing.ts';
import { races } from './races.ts';
import { reading } from './reading.ts';
import { writing } from './writing.ts';

export interface ConformanceCase {
  name: string;
  /** Rejects if the store breaks the contract. */
  run(): Promise<void>;
}

/**
 * The `ObjectStore` contract as test cases, for any test framework or none.
 * Each case calls `createStore` once, and needs an empty store: nothing is deleted afterwards.
 */
export function storeConformance(createStore: () => ObjectStore | Promise<ObjectStore>): ConformanceCase[] {
  return Object.entries({ ...reading, ...writing, ...listing, ...races }).map(([name, check]) => ({
    name,
    run: async () => check(await createStore()),
  }));
}
