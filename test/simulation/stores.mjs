import { hash } from 'node:crypto';
import { between, chance, clock, pick, schedule, WORLD } from './clock.mjs';

/** What can befall one call to a store. */
export const CALL_FAULTS = {
  get: ['refused', 'stalled', 'slow', 'stale read', 'damaged read', 'crash'],
  put: ['refused', 'stalled', 'slow', 'lost reply', 'false conflict', 'late write', 'crash'],
  list: ['refused', 'stalled', 'slow', 'stale read', 'crash'],
};

/** A bucket in memory that remembers what each object was before, and misbehaves as `faults` says. */
export class Bucket {
  /** By key, every `{ body, version, at }`, oldest first. */
  objects = new Map();
  downUntil = 0;
  /** How many writes have been sent and have not arrived. */
  onTheWay = 0;
  #writes = 0;

  constructor(name, faults, onWrite = () => {}) {
    Object.assign(this, { name, faults, onWrite });
  }

  read(key) {
    return this.objects.get(key)?.at(-1)?.body;
  }

  write(key, body) {
    const object = { body: Buffer.from(body), version: `${++this.#writes}:${hash('sha256', body)}`, at: clock.elapsed };
    if (!this.objects.get(key)?.push(object)) this.objects.set(key, [object]);
    return object.version;
  }

  /** The store as one process sees it. Each has a location of its own, so that none shares another's downloads. */
  seenBy(process) {
    return {
      location: `${this.name}@${process.name}`,
      get: (key, options) => this.#call(process, 'get', key, (fault) => this.#get(process, key, options, fault)),
      put: (key, body, options) => this.#call(process, 'put', key, () => this.#put(process, key, body, options)),
      list: (prefix) => this.#call(process, 'list', prefix, (fault) => this.#list(prefix, fault)),
    };
  }

  #call(process, method, key, perform) {
    const fault = this.faults.forCall(
      process,
      method,
      clock.elapsed < this.downUntil,
      `${process.name} ${method} ${this.name}/${key}`,
    );
    const delay = () => (fault === 'slow' ? between(100, 2500) : between(1, 30));
    return new Promise((resolve, reject) => {
      const reply = (result) => {
        if (fault === 'refused' || fault === 'lost reply') reject(new Error('connection reset'));
        // An SDK that sends a write again after a lost reply meets its own first try.
        else resolve(fault === 'false conflict' ? { status: 'conflict' } : result);
      };
      const isLost = fault === 'stalled' || (fault === 'crash' && chance(0.5));
      if (fault === 'crash') process.crash();
      if (isLost) return;
      // What was sent arrives, whatever becomes of its sender.
      if (method === 'put') this.onTheWay++;
      const arrive = () => {
        if (method === 'put') this.onTheWay--;
        const result = fault === 'refused' ? undefined : perform(fault);
        if (fault !== 'late write') schedule(delay(), () => reply(result), process);
      };
      schedule(fault === 'late write' ? between(1000, 20_000) : delay(), arrive, WORLD);
    });
  }

  #get(process, key, { ifChanged }, fault) {
    const all = this.objects.get(key) ?? [];
    const object = fault === 'stale read' ? all[all.length - 1 - between(1, 3)] : all.at(-1);
    if (!object) return { status: 'missing' };
    if (fault === 'damaged read')
      return { status: 'found', ...object, body: this.faults.damaged(key, object.body, process) };
    return object.version === ifChanged ? { status: 'unchanged' } : { status: 'found', ...object };
  }

  #put(process, key, body, { ifVersion }) {
    if (this.objects.get(key)?.at(-1).version !== ifVersion) return { status: 'conflict' };
    this.onWrite(this, key, body, process);
    return { status: 'written', version: this.write(key, body) };
  }

  #list(prefix, fault) {
    const asOf = clock.elapsed - (fault === 'stale read' ? between(1, 30_000) : 0);
    const keys = [];
    for (const [key, [first]] of this.objects) if (first.at <= asOf && key.startsWith(prefix)) keys.push(key);
    return keys;
  }
}

/** Chooses and counts one run's faults. Each run leaves some kinds out, so that the others get further. */
export class Faults {
  isOn = false;
  counts = {};

  constructor(forged, note) {
    this.forged = forged;
    this.note = note;
    const kinds = [...new Set(Object.values(CALL_FAULTS).flat()), 'outage', 'damaged object', 'clock skew'];
    this.kinds = new Set(kinds.filter(() => chance(0.65)));
    // A command needs dozens of calls in a row, and a worker one.
    this.rates = { command: pick([0.03, 0.08, 0.15, 0.3]), worker: pick([0.2, 0.45, 0.7]) };
  }

  forCall({ command }, method, isDown, call) {
    if (!this.isOn) return undefined;
    if (isDown) return this.count('refused', call);
    if (!chance(this.rates[command] ?? this.rates.command)) return undefined;
    const kind = pick(CALL_FAULTS[method].filter((each) => this.kinds.has(each)));
    // A process that crashes as often as a call fails never gets anywhere.
    const isRare = kind === 'crash' || kind === 'stalled';
    return kind && (!isRare || chance(0.15)) ? this.count(kind, call) : undefined;
  }

  count(kind, where) {
    this.counts[kind] = (this.counts[kind] ?? 0) + 1;
    this.note(`fault, ${kind}: ${where}`);
    return kind;
  }

  /** A zip may be swapped for other rules, and a record changed to name them where a signature is there to tell. */
  damaged(key, body, { checksSignatures } = {}) {
    if (key.startsWith('bundles/') && chance(0.5)) return this.forged.zip;
    if (key.startsWith('refs/') && checksSignatures && chance(0.5)) {
      const record = JSON.parse(body);
      const payload = JSON.parse(record.payload);
      const forgery = { ...payload, digest: this.forged.digest, sequence: payload.sequence + 1 };
      return Buffer.from(JSON.stringify({ ...record, payload: JSON.stringify(forgery) }));
    }
    return body.subarray(0, between(0, body.length >> 1));
  }
}
