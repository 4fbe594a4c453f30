// Guards the expressions that a function hands to `zen`, which are known only as it runs.
import type { guardExpression } from '../guards/expression.ts';
import type { Kit } from './kit.ts';

declare const kit: Kit;
/** The text of rewriter.ts, which build.mjs puts here. */
declare const REWRITER: string;

/** Loading the parser takes longer than most functions do, so it waits for a text that could hold a range, a date or assignments. */
const IS_WORTH_PARSING = /;|\.\.|\b(d|diff|endOf|is[BAS]\w*)\s*\(/;
let rewrite: typeof guardExpression | undefined;

for (const notation of ['standard', 'unary'] as const) {
  kit.around[notation === 'unary' ? 'evaluateUnaryExpression' : 'evaluateExpression'] =
    (evaluate) =>
    (source, ...rest) => {
      if (typeof source !== 'string' || !IS_WORTH_PARSING.test(source)) return evaluate(source, ...rest);
      rewrite ??= new Function('kit', `${REWRITER};return kit.rewrite`)({}) as typeof guardExpression;
      return evaluate(rewrite(source, notation, kit.traits), ...rest);
    };
}
