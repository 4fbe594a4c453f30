import type { Decision } from '@rulecast/core';
import type { Fields } from '@rulecast/language';

export const documentOf = (decision: Decision): Fields => JSON.parse(decision.bytes.toString()) as Fields;
