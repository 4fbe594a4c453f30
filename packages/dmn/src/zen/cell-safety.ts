import { type Code, isCheap, isLiteral, isSame } from './code.ts';

/** Calls that can't fail on the types that the translation has tested for. */
const TOTAL = new Set(
  'type len abs floor ceil round trunc string upper lower trim contains startsWith endsWith split flatten keys'.split(
    ' ',
  ),
);
const KEEPS_SIZE = new Set(['abs', 'floor', 'ceil', 'round', 'trunc']);
const MAX_DIGITS = 27;

/** A number has at most `digits + degree * n` digits before its point, if its variables have at most `n`. */
interface Size {
  digits: number;
  degree: number;
}

export interface Bound {
  variables: Code[];
  /** How many digits each of them may have before its point. */
  digits: number;
}

/**
 * A table skips a row whose cell fails, and says nothing. This gives the bound on a cell's variables under which its
 * arithmetic can't overflow, or nothing if it could fail in another way and must be computed outside the table.
 */
export function boundFor(root: Code): Bound | undefined {
  const bound: Bound = { variables: [], digits: MAX_DIGITS };
  const values = new Map<Code, Code>();

  function sizeOf(code: Code): Size | undefined {
    const { op, text, args } = code;
    if (op === 'local') return values.has(code) ? sizeOf(values.get(code) as Code) : undefined;
    if (op === 'let') return sizeOf(args[1] as Code);
    if (isLiteral(code)) return { digits: op === 'number' ? Math.log10(Math.abs(Number(text)) + 1) : 0, degree: 0 };
    if (op === 'call' && (text === 'string' || text === 'upper' || text === 'lower')) return { digits: 0, degree: 0 };
    if (isCheap(code) && !hasLocal(code)) {
      if (!bound.variables.some((other) => isSame(other, code))) bound.variables.push(code);
      return { digits: 0, degree: 1 };
    }
    if (op === 'negate' || (op === 'call' && KEEPS_SIZE.has(text))) return sizeOf(args[0] as Code);
    if (op !== 'if' && !isArithmetic(code)) return undefined;
    const [left, right] = args.slice(-2) as [Code, Code];
    const [a, b] = [sizeOf(left), sizeOf(right)];
    if (!a || !b || text === '^' || text === '%') return undefined;
    if (text === '*') return { digits: a.digits + b.digits, degree: a.degree + b.degree };
    if (text !== '/') return { digits: Math.max(a.digits, b.digits) + 0.31, degree: Math.max(a.degree, b.degree) };
    return right.op === 'number' ? { ...a, digits: a.digits - Math.log10(Math.abs(Number(right.text))) } : undefined;
  }

  function isSafe(code: Code): boolean {
    if (code.op === 'let') values.set(code.local as Code, code.args[0] as Code);
    if (code.op === 'method') return false;
    if (code.op === 'call' && !TOTAL.has(code.text) && !isCheap(code)) return false;
    if (!code.args.every(isSafe)) return false;
    if (!isArithmetic(code) || isText(code)) return true;
    const size = sizeOf(code);
    if (!size || size.digits > MAX_DIGITS) return false;
    if (size.degree > 0) bound.digits = Math.min(bound.digits, Math.floor((MAX_DIGITS - size.digits) / size.degree));
    return bound.digits >= 12;
  }

  return !root.fails && isSafe(root) ? bound : undefined;
}

const isArithmetic = ({ op, text }: Code): boolean => op === 'binary' && '+-*/%^'.includes(text);
const isText = ({ op, text, args }: Code): boolean =>
  op === 'string' || (op === 'binary' && text === '+' && args.some(isText));
const hasLocal = ({ op, args }: Code): boolean => op === 'local' || args.some(hasLocal);
