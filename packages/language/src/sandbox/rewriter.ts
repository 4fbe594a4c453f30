// What expressions.ts loads when it first needs the parser.
import { guardExpression } from '../guards/expression.ts';

declare const kit: { rewrite: typeof guardExpression };

kit.rewrite = guardExpression;
