export { type ConformanceCase, storeConformance } from '@rulecast/core/conformance';
