export { type AzureStoreOptions, azureStore } from './azure-store.ts';
