import { between, chance, pick, schedule, sleep, WORLD } from './clock.mjs';
import { Model } from './model.mjs';
import { Bucket, Faults } from './stores.mjs';

export const POLL_MS = 2000;
const STORE_TIMEOUT_MS = 3000;

/** Two stores, a place for reports, and the processes that use them. Each process runs the product's own code. */
export class World {
  workers = new Set();
  /** The commands that have neither ended nor crashed. */
  commands = new Set();
  /** How the commands ended, to show what a run has reached. */
  outcomes = {};
  #spawned = 0;

  constructor(product, rules, isSigned, note) {
    Object.assign(this, { product, rules, note });
    this.model = new Model(rules.releases, note);
    this.faults = new Faults(rules.forged, note);
    const onWrite = (...write) => this.model.writing(...write);
    this.primary = new Bucket('primary', this.faults, onWrite);
    this.mirror = new Bucket('mirror', this.faults, onWrite);
    this.reports = new Bucket('reports', this.faults);
    this.keys = isSigned ? rules.keys : {};
    this.primary.write(`bundles/${rules.forged.digest.slice('sha256:'.length)}.zip`, rules.forged.zip);
  }

  #spawn(command, onCrash) {
    const process = { name: `${command}#${++this.#spawned}`, command, skew: 0, dead: false };
    process.crash = () => {
      if (!process.dead) onCrash();
      process.dead = true;
    };
    if (this.faults.isOn && this.faults.kinds.has('clock skew') && chance(0.3)) this.skew(process);
    return process;
  }

  skew(process) {
    process.skew = between(-1, 1) * pick([between(0, 5000), between(0, 60_000), between(0, 7_200_000)]) || 1;
    this.faults.count('clock skew', `${process.name} by ${process.skew} ms`);
  }

  /** Runs a command in a process of its own. Resolves to its result or its error, or to nothing if it crashes. */
  run(command, work) {
    return new Promise((resolve) => {
      const end = (outcome, how) => {
        this.commands.delete(process);
        this.outcomes[`${command}: ${how}`] = (this.outcomes[`${command}: ${how}`] ?? 0) + 1;
        schedule(0, () => resolve(outcome), WORLD);
      };
      const process = this.#spawn(command, () => end(undefined, 'crashed'));
      const [store, mirror] = [this.primary.seenBy(process), this.mirror.seenBy(process)];
      const mirrors = !this.faults.isOn || chance(0.6) ? [mirror] : [];
      const options = { author: process.name, signer: this.keys.signer, mirrors, storeTimeoutMs: STORE_TIMEOUT_MS };
      this.commands.add(process);
      const start = () =>
        work({ process, store, mirror, options }).then(
          (result) => end(result, 'done'),
          (error) => {
            this.expected(process, error);
            end(error, error.code);
          },
        );
      schedule(0, start, process);
    });
  }

  expected(process, error) {
    this.note(`${process.name}: ${error.code} ${error.message}`);
    const isExpected = error.name === 'RulecastError' && error.code !== 'INTERNAL';
    this.model.demand(isExpected, 'whole', `${process.name} met ${error.stack}`);
  }

  /** Starts a worker under steady traffic, which comes back after each crash. */
  startWorker(takesPart) {
    const again = () => {
      this.workers.delete(worker);
      schedule(between(500, 5000), () => this.startWorker(takesPart), WORLD);
    };
    const worker = Object.assign(this.#spawn('worker', again), {
      takesPart,
      checksSignatures: 'publicKeys' in this.keys,
    });
    this.workers.add(worker);
    const serve = async () => {
      worker.rules = await this.product.openRules([this.primary.seenBy(worker), this.mirror.seenBy(worker)], {
        ref: 'prod',
        pollMs: POLL_MS,
        storeTimeoutMs: STORE_TIMEOUT_MS,
        publicKeys: this.keys.publicKeys,
        rollouts: takesPart,
        reports: { to: this.reports.seenBy(worker) },
        onError: (error) => this.expected(worker, error),
      });
      for (;;) {
        const input = { customer: `c${between(1, 50)}`, total: between(1, 3) };
        const check = this.model.calling(worker, worker.rules.status(), input);
        check(await worker.rules.evaluate('price', input).catch((error) => error));
        await sleep(between(500, 4000));
      }
    };
    const failed = (error) => {
      this.expected(worker, error);
      worker.crash();
    };
    schedule(0, () => serve().catch(failed), worker);
  }
}
