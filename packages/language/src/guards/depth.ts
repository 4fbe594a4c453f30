import { type Dialect, tokenize } from '../expression/tokens.ts';
import { childrenOf, type Expression } from '../expression/tree.ts';

/**
 * The engine's stack holds about 32,000 levels of operators or calls, 24,000 of lists and 12,000 of fields, as measured
 * on both lines in Node. These are the shares of it that one level takes.
 */
const SHARE = { member: 1 / 12_000, list: 1 / 24_000, other: 1 / 32_000 };
/** In an expression with a `..`, the engine reads what follows each opening bracket twice. */
const MAX_DOUBLINGS = 25;

/** Whether the engine would crash on this expression, or never finish parsing it. `nodes` start with the root. */
export function overwhelmsEngine(nodes: readonly Expression[]): boolean {
  if (nodes.length <= MAX_DOUBLINGS) return false;
  const hasRange = nodes.some(({ kind }) => kind === 'range');
  const pending = [{ node: nodes[0] as Expression, share: 0, doublings: 0 }];
  for (const { node, share, doublings } of pending) {
    if (share > 1 || doublings > MAX_DOUBLINGS) return true;
    const { kind } = node;
    const below = share + (kind === 'member' || kind === 'list' ? SHARE[kind] : SHARE.other);
    for (const [place, child] of childrenOf(node).entries()) {
      const isReadTwice = hasRange && place === 0 && (kind === 'group' || kind === 'list');
      pending.push({ node: child, share: below, doublings: doublings + Number(isReadTwice) });
    }
  }
  return false;
}

/** The same for an expression that is too deep to have a tree, judged by its brackets and operators. */
export function tokensOverwhelmEngine(source: string, dialect: Dialect): boolean {
  const tokens = tokenize(source, dialect);
  const hasRange = tokens.some(({ type }) => type === '..');
  const outer: { share: number; doublings: number }[] = [];
  let level = { share: 0, doublings: 0 };
  return tokens.some(({ type }, index) => {
    if (type === ')' || type === ']' || type === '}') level = outer.pop() ?? level;
    else if (type === ',') level.share = outer.at(-1)?.share ?? 0;
    else if (type === '(' || type === '[' || type === '{') {
      const isReadTwice = hasRange && type !== '{' && !['word', ')', ']', ','].includes(tokens[index - 1]?.type ?? '');
      level.share += type === '[' ? SHARE.list : SHARE.other;
      outer.push(level);
      level = { share: level.share, doublings: level.doublings + Number(isReadTwice) };
    } else if (type === '.') level.share += SHARE.member;
    else if (!['word', 'number', 'string', ':'].includes(type)) level.share += SHARE.other;
    return level.share > 1 || level.doublings > MAX_DOUBLINGS;
  });
}
