import type { NodeSpec } from './decisions.ts';

/** A table "Fees" with the inputs Tier and Total and the output Fee. Rows are `[tier, total, fee]`. */
export function feeTable(rows: (string | null)[][], content: object = {}): NodeSpec {
  return {
    type: 'decisionTableNode',
    name: 'Fees',
    content: {
      hitPolicy: 'first',
      inputs: [
        { id: 'tier', name: 'Tier', field: 'tier' },
        { id: 'total', name: 'Total', field: 'total' },
      ],
      outputs: [{ id: 'fee', name: 'Fee', field: 'fee' }],
      rules: rows.map(([tier, total, fee]) => ({ _id: `${tier} ${total}`, tier, total, fee })),
      ...content,
    },
  };
}
