import { azureStore } from '@rulecast/azure';
import { storeConformance } from '@rulecast/core/conformance';
import { gcsStore } from '@rulecast/gcs';
import { s3Store } from '@rulecast/s3';
import { describe, it } from 'vitest';
import { CLOUDS, hasEmulators, newStoreUrl } from './support/clouds.ts';

const STORES = { s3: s3Store, azure: azureStore, gcs: gcsStore };

describe.skipIf(!hasEmulators).each(CLOUDS)('the %s store keeps the contract', (cloud) => {
  for (const { name, run } of storeConformance(() => STORES[cloud](newStoreUrl(cloud)))) it(name, run);
});
