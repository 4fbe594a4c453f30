// How releases and rollouts are put into words, by the publisher's messages and by the command's views alike.
import type { RolloutStep } from './rollout.ts';

export const shortDigest = (digest: string): string => digest.slice(0, 'sha256:'.length + 12);

export const stepName = (step: RolloutStep): string => (step === 'shadow' ? 'in shadow' : `at ${step}%`);

export const percent = (share: number): string => `${Number((share * 100).toPrecision(3))}%`;
