import { openRules } from 'rulecast';

// Opened once for each instance, so warm invocations read nothing from S3 before they answer.
const rules = await openRules(process.env.RULES_URL, {
  ref: 'prod',
  strict: true,
  // An instance that was frozen for longer than this checks the ref before it answers.
  maxStaleMs: 5 * 60_000,
  storeTimeoutMs: 5000,
  onError: (error) => console.error(error.message),
});

export async function handler(order) {
  const { result, digest } = await rules.evaluate('pricing', order);
  return { ...result, digest };
}
