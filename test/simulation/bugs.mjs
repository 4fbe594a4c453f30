// Bugs to plant in the product's source, to show that the simulation finds them. An edit is [file, text, replacement].

export const BUGS = {
  'lost-reply-taken-for-success': {
    breaks: 'kept',
    edits: [
      [
        'publisher/src/store/records.ts',
        'if (hasMoved(now)) return await landed(now);',
        'if (hasMoved(now)) return true;',
      ],
    ],
  },
  'history-not-written': {
    breaks: 'chain',
    edits: [
      ['publisher/src/release/move-ref.ts', 'if (head) await archive(', 'if (head && attempt === 0) await archive('],
    ],
  },
  'digest-not-checked': {
    breaks: 'verified',
    edits: [
      [
        'core/src/bundle/zip.ts',
        'if (bundle.digest !== digest) throw',
        'if (bundle.digest !== digest) return { ...bundle, digest };\nif (false) throw',
      ],
    ],
  },
  'signature-not-checked': {
    breaks: 'verified',
    edits: [['core/src/release/read.ts', 'if (publicKeys) verifySignatures(', 'if (false) verifySignatures(']],
  },
  'older-record-accepted': {
    breaks: 'forwards',
    edits: [
      ['loader/src/sequence-guard.ts', 'sequence <= newest.payload.sequence', 'sequence === newest.payload.sequence'],
    ],
  },
  'rollback-forgets-rollbacks': {
    breaks: 'rollback',
    edits: [
      ['publisher/src/release/earlier-release.ts', 'Math.min(restores ?? sequence, sequence - 1)', 'sequence - 1'],
      ['publisher/src/release/earlier-release.ts', '!retreats.some(({ from }) => from === release)', 'true'],
    ],
  },
  'watch-writes-over-rivals': {
    breaks: 'aborted',
    edits: [['publisher/src/rollout/write-step.ts', 'if (now?.hash !== record.hash) refuse();', '']],
  },
  'rollout-never-runs-out': {
    breaks: 'canary',
    edits: [['loader/src/rollout/trial.ts', 'if (Date.now() < this.#until) return true;', 'return true;']],
  },
  'no-traffic-is-a-pass': {
    breaks: 'judged',
    edits: [['publisher/src/rollout/watch.ts', 'faults.length + doubts.length === 0', 'faults.length === 0']],
  },
  'sync-mends-no-history': {
    breaks: 'converges',
    edits: [['publisher/src/mirror/sync.ts', 'for (const ref of refs) keys.push(', 'for (const ref of []) keys.push(']],
  },
};
