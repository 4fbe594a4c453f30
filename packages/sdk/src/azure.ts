export { type AzureStoreOptions, azureStore } from '@rulecast/azure';
