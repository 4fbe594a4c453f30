// Node's half of python/scripts/evaluate_cases.py. It is a program, because one process holds one engine line.
import { json } from 'node:stream/consumers';
import { openRules } from '../../../dist/index.js';

const { source, timeoutMs, strict, messages, cases } = await json(process.stdin);
const rules = await openRules(source, { pollMs: 0, timeoutMs, strict });
const rows = [];
for (const { key, text } of cases) {
  rows.push(
    await rules
      .evaluate(key, JSON.parse(text))
      .catch(({ code, digest, message }) => (messages ? { code, message } : { code, digest })),
  );
}
await rules.close();
console.log(JSON.stringify(rows));
