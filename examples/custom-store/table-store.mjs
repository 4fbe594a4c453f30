import { randomUUID } from 'node:crypto';
import { RulecastError } from 'rulecast';

/**
 * An ObjectStore on a table of (key, body, version). A Map is the table here, and each comment gives the SQL.
 * @returns {import('rulecast').ObjectStore}
 */
export function tableStore(table = new Map()) {
  return {
    async get(key, { ifChanged, maxBytes = Infinity, signal } = {}) {
      signal?.throwIfAborted();
      const row = table.get(key); // SELECT body, version FROM objects WHERE key = $1
      if (!row) return { status: 'missing' };
      if (row.version === ifChanged) return { status: 'unchanged' };
      if (row.body.length > maxBytes) throw new RulecastError('LIMIT_EXCEEDED', `${key} is too large.`);
      return { status: 'found', body: Buffer.from(row.body), version: row.version };
    },

    // The check and the write must be one step, and a statement that changes no row is a conflict.
    //   ifAbsent:  INSERT INTO objects VALUES ($1, $2, $3) ON CONFLICT DO NOTHING
    //   ifVersion: UPDATE objects SET body = $2, version = $3 WHERE key = $1 AND version = $4
    async put(key, body, { ifAbsent, ifVersion, signal }) {
      signal?.throwIfAborted();
      const holds = ifAbsent ? !table.has(key) : table.get(key)?.version === ifVersion;
      if (!holds) return { status: 'conflict' };
      const version = randomUUID();
      table.set(key, { body: Buffer.from(body), version });
      return { status: 'written', version };
    },

    async list(prefix, { signal } = {}) {
      signal?.throwIfAborted();
      return [...table.keys()].filter((key) => key.startsWith(prefix)); // WHERE starts_with(key, $1)
    },
  };
}
