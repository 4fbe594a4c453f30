import { type Bundle, type Decision, processWide } from '@rulecast/core';
import { LRUCache } from 'lru-cache';
import type { Zen } from '../zen.ts';
import { type Compiled, compile, type Form } from './compile.ts';

const MiB = 1024 * 1024;
/** Sizes are of a decision's text, once for each form. Its native memory is several times that. */
const ACTIVE_BYTES = 128 * MiB;
const RETIRED_BYTES = 1 * MiB;
const LEAST_BYTES = 4096;

interface Entry {
  /** The key that it was last used by, which is where to look for it in a bundle. */
  key: string;
  /** The guard round a function holds the deadline, so such a decision is compiled once for each `timeoutMs`. */
  hasFunction: boolean;
  forms: Map<string, Compiled>;
  size: number;
}

/** Something that serves a bundle, and so wants its decisions kept. */
export interface Holder {
  readonly bundle: Bundle;
  held?: WeakRef<Holder> | undefined;
}

/** Compiled decisions by the hash of their text, for every bundle in the process. */
export class CompileCache {
  readonly #zen: Zen;
  readonly #active = new LRUCache<string, Entry>({ maxSize: ACTIVE_BYTES });
  /** Decisions that no open bundle holds. A few are kept, for a rollback or for opening the same rules again. */
  readonly #retired = new LRUCache<string, Entry>({ maxSize: RETIRED_BYTES });
  readonly #holders = new Set<WeakRef<Holder>>();
  readonly #dropped = new FinalizationRegistry<WeakRef<Holder>>((ref) => this.#forget(ref));

  constructor(zen: Zen) {
    this.#zen = zen;
  }

  get(decision: Decision, form: Form, timeoutMs: number): Compiled {
    const entry = this.#active.get(decision.hash) ?? this.#revive(decision);
    entry.key = decision.key;
    const found = entry.forms.get(entry.hasFunction ? `${form} ${timeoutMs}` : form);
    return found ?? this.#add(entry, decision, form, timeoutMs);
  }

  /** The forms in which a decision has been needed so far. */
  formsOf({ hash }: Decision): Form[] {
    return [...(this.#active.peek(hash)?.forms.keys() ?? [])].map((name) => name.split(' ')[0] as Form);
  }

  /** Keeps `holder`'s decisions until it is released or collected. */
  hold(holder: Holder): void {
    if (holder.held) return;
    holder.held = new WeakRef(holder);
    this.#holders.add(holder.held);
    this.#dropped.register(holder, holder.held);
  }

  release(holder: Holder): void {
    if (holder.held) this.#forget(holder.held);
    holder.held = undefined;
  }

  /** Lets go of the decisions that no other holder has. The garbage collector then frees their native memory. */
  #forget(ref: WeakRef<Holder>): void {
    if (!this.#holders.delete(ref)) return;
    const held = [...new Set([...this.#holders].map((other) => other.deref()?.bundle.decisions))];
    for (const [hash, entry] of [...this.#active.rentries()] as [string, Entry][]) {
      if (held.some((decisions) => decisions?.get(entry.key)?.hash === hash)) continue;
      this.#active.delete(hash);
      this.#retired.set(hash, entry, { size: entry.size });
    }
  }

  #revive({ key, hash, bytes }: Decision): Entry {
    const entry = this.#retired.get(hash);
    if (!entry) return { key, hasFunction: bytes.includes('functionNode'), forms: new Map(), size: 0 };
    this.#retired.delete(hash);
    this.#store(hash, entry);
    return entry;
  }

  #add(entry: Entry, decision: Decision, form: Form, timeoutMs: number): Compiled {
    const name = (of: Form): string => (entry.hasFunction ? `${of} ${timeoutMs}` : of);
    const compiled = compile(this.#zen, decision, form, timeoutMs);
    entry.forms.set(name(form), compiled);
    if (form === 'entry' && !compiled.checksRange && compiled.content) entry.forms.set(name('called'), compiled);
    entry.size += Math.max(decision.bytes.length, LEAST_BYTES);
    this.#store(decision.hash, entry);
    return compiled;
  }

  #store(hash: string, entry: Entry): void {
    // Setting the same value again would keep its old size.
    this.#active.delete(hash);
    this.#active.set(hash, entry, { size: Math.min(entry.size, ACTIVE_BYTES / 2) });
  }
}

/** One cache for each loaded binary: what one has compiled means nothing to another. */
export function compileCache(zen: Zen): CompileCache {
  const caches = processWide('compiled.v2', () => new WeakMap<object, CompileCache>());
  const cache = caches.get(zen.ZenEngine) ?? new CompileCache(zen);
  caches.set(zen.ZenEngine, cache);
  return cache;
}
