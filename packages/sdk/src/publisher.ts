/** On demand, so that a worker, which only calls `openRules`, loads none of it. */
export const loadPublisher = (): Promise<typeof import('@rulecast/publisher')> => import('@rulecast/publisher');
