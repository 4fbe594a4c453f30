import { isDeepStrictEqual } from 'node:util';
import { type Bundle, type Decision, findDecision, pacer } from '@rulecast/core';
import type { Field, Shape } from '@rulecast/language/contract';
import { brief } from '../check/problem.ts';
import { loadInference } from '../contracts.ts';

/** A change in what a decision reads or writes. */
export interface ContractChange {
  decision: string;
  side: 'input' | 'output';
  /** Such as `customer.tier` or `items[].price`. Empty for the whole input or result. */
  path: string;
  /** Such as `number` or `string, optional`. Null where there is no such field. */
  from: string | null;
  to: string | null;
  /** Whether a caller that works now may stop working, or get wrong answers. */
  breaking: boolean;
}

type Found = Omit<ContractChange, 'decision' | 'side'>;
type Part = Shape & Partial<Field>;

/** For each pair of an old decision and its new self. A decision changes with those that it calls. */
export async function diffContracts(
  before: Bundle,
  after: Bundle,
  pairs: readonly [Decision, Decision][],
): Promise<ContractChange[]> {
  const isSame = (key: string): boolean => findDecision(before, key)?.hash === findDecision(after, key)?.hash;
  const suspects = pairs.filter(([old, now]) => old.hash !== now.hash || now.bytes.includes('decisionNode'));
  if (before.digest === after.digest || suspects.length === 0) return [];
  const [infer, pace] = [await loadInference(), pacer()];
  const changes: ContractChange[] = [];
  for (const [old, now] of suspects) {
    await pace();
    const was = infer(before, old);
    const { reaches } = was.contract;
    if (old.hash === now.hash && reaches.length > 0 && reaches.every(isSame)) continue;
    const is = infer(after, now);
    for (const side of ['input', 'output'] as const) {
      const found = [...compare(side, '', was.contract[side], is.contract[side])];
      // A schema may go on listing a field that no node sets any more.
      const unset = side === 'output' ? [...compare(side, '', was.computed, is.computed)] : [];
      found.push(
        ...unset.filter(
          ({ path, to, breaking }) =>
            to === null && breaking && !found.some((one) => `${path}.`.startsWith(`${one.path}.`)),
        ),
      );
      for (const change of found) changes.push({ decision: now.key, side, ...change });
    }
  }
  return changes;
}

function describe(side: ContractChange['side'], { types, isNullable, presence }: Part): string {
  const names = types
    ? [...types, ...((side === 'output' && isNullable) || types.length === 0 ? ['null'] : [])]
    : ['unknown'];
  const note = presence === 'optional' ? ', optional' : presence === 'always' && side === 'input' ? ', required' : '';
  return names.join(' | ') + note;
}

/** Whether all that fits `inner` fits `outer`. Nothing is claimed of what can't be known. */
const fits = (inner: Part, outer: Part): boolean =>
  !inner.types || !outer.types || inner.types.every((type) => outer.types?.includes(type));
const rank = ({ presence = 'always' }: Part): number => ['optional', 'expected', 'always'].indexOf(presence);

function* compare(side: ContractChange['side'], path: string, was: Part, is: Part): Generator<Found> {
  const [from, to] = [describe(side, was), describe(side, is)];
  const breaking =
    side === 'input'
      ? !fits(was, is) || rank(is) > rank(was)
      : !fits(is, was) ||
        (Boolean(was.types && is.types) && (rank(is) < rank(was) || Boolean(is.isNullable && !was.isNullable)));
  const inner = [...compareParts(side, path, was, is)];
  // An object that is needed only for a field's sake is told of with that field.
  const isForChild = side === 'input' && fits(was, is) && inner.some((change) => change.breaking || !breaking);
  if (from !== to && !isForChild) yield { path, from, to, breaking };
  if (side === 'input' && (from === to || !breaking)) yield* compareLimits(path, was, is);
  yield* inner;
}

/** What an input's schema demands beside a type. */
function* compareLimits(path: string, was: Part, is: Part): Generator<Found> {
  if (path && was.isNullable && is.types && !is.isNullable)
    yield { path, from: 'nullable', to: 'not null', breaking: true };
  for (const name of new Set([...Object.keys(was.limits ?? {}), ...Object.keys(is.limits ?? {})])) {
    const [old, now] = [was.limits?.[name], is.limits?.[name]];
    const [from = '', to = ''] = [old, now].map((limit) =>
      limit === undefined ? `no ${name} limit` : `${name} ${brief(limit, 200)}`,
    );
    if (!isDeepStrictEqual(old, now))
      yield { path, from, to, breaking: now !== undefined && !isLooser(name, old, now) };
  }
}

function isLooser(name: string, old: unknown, now: unknown): boolean {
  if (Array.isArray(old) && Array.isArray(now))
    return old.every((value) => now.some((other) => isDeepStrictEqual(value, other)));
  if (typeof old !== 'number' || typeof now !== 'number') return false;
  return name === 'multipleOf' ? old % now === 0 : /min/i.test(name) === now < old;
}

/** An empty list has items of no type at all. */
const isEmpty = ({ types, isNullable }: Shape): boolean => types?.length === 0 && !isNullable;

function* compareParts(side: ContractChange['side'], path: string, was: Part, is: Part): Generator<Found> {
  if (was.item && is.item && ![was.item, is.item].some(isEmpty)) yield* compare(side, `${path}[]`, was.item, is.item);
  if (side === 'output' && (!was.fields || !is.fields)) return;
  if (side === 'output' && was.passesInput && !is.passesInput && !is.isOpen) {
    yield { path: path ? `${path}.*` : '*', from: "the input's other fields", to: null, breaking: true };
  }

  const [old, now] = [was, is].map(({ fields = [] }) => new Map(fields.map((field) => [field.name, field])));
  for (const name of new Set([...(old?.keys() ?? []), ...(now?.keys() ?? [])])) {
    const [before, after, inner] = [old?.get(name), now?.get(name), path ? `${path}.${name}` : name];
    // What is passed through changes with the input, and is told of there.
    const isOnlyPassed =
      was.passesInput && is.passesInput && [before, after].every((field) => !field || field.isPassed);
    if (isOnlyPassed) continue;
    if (before && after) yield* compare(side, inner, before, after);
    else if (after) {
      for (const [at, leaf] of leavesOf(inner, after))
        yield {
          path: at,
          from: null,
          to: describe(side, leaf),
          breaking: side === 'input' && leaf.presence !== 'optional',
        };
    } else if (before) {
      for (const [at, leaf] of leavesOf(inner, before))
        yield { path: at, from: describe(side, leaf), to: null, breaking: side === 'output' && !is.isOpen };
    }
  }
}

/** Under a field that is optional, so is everything. */
function leavesOf(path: string, part: Part): [string, Part][] {
  const [inner, prefix] = part.item?.fields?.length ? [part.item.fields, `${path}[]`] : [part.fields ?? [], path];
  const leaves = inner.flatMap((field) => leavesOf(`${prefix}.${field.name}`, field));
  if (leaves.length === 0) return [[path, part]];
  const isNeeded = leaves.some(([, { presence }]) => presence !== 'optional');
  if (part.presence !== 'optional') return isNeeded ? leaves : [[path, part], ...leaves];
  return leaves.map(([at, leaf]) => [at, { ...leaf, presence: 'optional' }]);
}

export function describeBreak({ decision, side, path, from, to }: ContractChange): string {
  const what = path ? `the ${side} "${path}"` : `the whole ${side}`;
  if (from === null) return `${decision} now needs ${what} (${to}), which callers may not send.`;
  return to === null
    ? `${decision} no longer gives ${what} (${from}).`
    : `${decision}: ${what} changes from ${from} to ${to}.`;
}
