import { storeConformance } from '@rulecast/core/conformance';
import { describe, it } from 'vitest';
import { STORES } from '../support/cloud-clients.ts';
import { CLOUDS, hasEmulators, newStoreUrl } from '../support/clouds.ts';

describe.skipIf(!hasEmulators).each(CLOUDS)('the %s store keeps the contract', (cloud) => {
  for (const { name, run } of storeConformance(() => STORES[cloud](newStoreUrl(cloud)))) it(name, run);
});
