// ZEN's grammar, with its oddities: the tests hold it to the engine, so don't tidy them away.
import { type BuiltIn, FUNCTIONS, LOOPS, METHODS } from './built-ins.ts';
import { Cursor } from './cursor.ts';
import { fitsDecimal } from './numbers.ts';
import { ParseError } from './parse-error.ts';
import type { Token } from './tokens.ts';
import type { BinaryOperator, Expression } from './tree.ts';

export const COMPARISONS: ReadonlySet<string> = new Set(['==', '!=', '<', '<=', '>', '>=', 'in', 'not in']);

// From the loosest up. So `not a == b` is `(not a) == b`, `-2 ^ 2` is 4, and `a + b ?? c` is `a + (b ?? c)`.
const LEVELS = [['?'], ['or'], ['and'], [...COMPARISONS], ['+', '-'], ['not'], ['*', '/', '%'], ['^'], ['??']];
const PRECEDENCE = new Map(LEVELS.flatMap((operators, level) => operators.map((operator) => [operator, level])));
const SIGN = LEVELS.length;

const BRACKETS = new Set('()[]{}');
const PROPERTIES = new Set(['word', 'and', 'or', 'not', '??', 'in']);
const PLAIN_KEYS = new Set(['word', 'number', 'string', 'true', 'false']);
const RESERVED = new Set(['$', '$root', '#', 'null']);

export class Grammar extends Cursor {
  /** In a cell, `and` and `or` join whole tests. They are operators only at the top of a loop's body. */
  readonly #isCell: boolean;
  readonly #hasRange: boolean;
  /** Brackets that turned out to open no range. Trying them again would take exponential time. */
  readonly #noRangeAt = new Set<number>();
  #loops = 0;

  constructor(tokens: Token[], isCell: boolean) {
    super(tokens);
    this.#isCell = isCell;
    this.#hasRange = tokens.some(({ type }) => type === '..');
  }

  /** A chain of `?:` is read in a loop, since authors write long ones in place of a table. */
  expression(takesLogic: boolean = !this.#isCell): Expression {
    const arms: [condition: Expression, whenTrue: Expression][] = [];
    let tree = this.#operators(1, takesLogic);
    while (this.skip('?')) {
      this.descend();
      arms.push([tree, this.expression()]);
      this.ascend();
      this.expect(':');
      tree = this.#operators(1);
    }
    for (const [condition, whenTrue] of arms.reverse()) {
      tree = { kind: 'conditional', condition, whenTrue, whenFalse: tree, start: condition.start, end: tree.end };
    }
    return tree;
  }

  #operators(loosest: number, takesLogic = !this.#isCell): Expression {
    this.descend();
    let left = this.#operand();
    for (;;) {
      const operator = this.next.type;
      const level = PRECEDENCE.get(operator) ?? 0;
      if (level < loosest || operator === 'not' || (!takesLogic && (operator === 'and' || operator === 'or'))) break;
      this.index++;
      const right = this.#operators(operator === '^' ? level : level + 1);
      left = { kind: 'binary', operator: operator as BinaryOperator, left, right, start: left.start, end: right.end };
    }
    this.ascend();
    return left;
  }

  #operand(): Expression {
    const { type, value, start, end } = this.next;
    if (BRACKETS.has(type)) return this.#bracketed();
    if (type === 'word' && value !== 'null') return this.#word();
    if (type === '`') return this.#template();
    if (type === '+' || type === '-' || type === 'not') {
      this.index++;
      const operand = this.#operators(type === 'not' ? (PRECEDENCE.get(type) as number) : SIGN);
      return { kind: 'unary', operator: type as '+' | '-' | 'not', operand, start, end: operand.end };
    }
    if (!PLAIN_KEYS.has(type)) throw this.unexpected('a value');
    this.index++;
    if (type === 'word') return { kind: 'null', start, end };
    if (type === 'string') return { kind: 'string', value, start, end };
    if (type !== 'number') return { kind: 'boolean', value: type === 'true', start, end };
    if (!fitsDecimal(value)) throw new ParseError(`${value} has more digits than the engine holds`, start);
    return { kind: 'number', text: value, start, end };
  }

  /** Any bracket may open a range, and any may close one: `]1..5[` is the numbers outside it. */
  #bracketed(): Expression {
    const open = this.take();
    const { start } = open;
    if (open.type === '{' || (open.type === '[' && this.next.type === ']')) {
      const range = this.#tryRange(open);
      if (range) return this.#postfix(range);
      if (open.type === '{') return this.#object(start);
      return this.#postfix({ kind: 'list', items: [], start, end: this.take().end });
    }
    if (!this.#hasRange && open.type !== '(' && open.type !== '[')
      throw new ParseError(`"${open.type}" closes nothing`, start);
    const first = this.expression();
    if (open.type === '(' && this.skip(')'))
      return this.#postfix({ kind: 'group', inner: first, start, end: this.end });
    if (open.type === '[' && this.next.type !== '..') {
      const items = this.skip(',') ? [first, ...this.#listUntil(']')] : [first];
      this.expect(']');
      return this.#postfix({ kind: 'list', items, start, end: this.end });
    }
    if (this.next.type !== '..') throw this.unexpected(open.type === '(' ? '")"' : '".."');
    return this.#postfix(this.#range(open, first));
  }

  #tryRange(open: Token): Expression | undefined {
    if (!this.#hasRange || this.#noRangeAt.has(open.start)) return undefined;
    const loops = this.#loops;
    const range = this.attempt(() => this.#range(open, this.expression()));
    this.#loops = loops;
    if (!range) this.#noRangeAt.add(open.start);
    return range;
  }

  #range(open: Token, from: Expression): Expression {
    const dots = this.expect('..').start;
    const to = this.expression();
    if (!BRACKETS.has(this.next.type)) throw this.unexpected('a bracket');
    const close = this.take();
    return { kind: 'range', open: open.type, from, dots, to, close: close.type, start: open.start, end: close.end };
  }

  /** Up to the closing bracket, which it leaves. A comma may come last. */
  #listUntil(close: string): Expression[] {
    const items: Expression[] = [];
    while (this.next.type !== close) {
      items.push(this.expression());
      if (!this.skip(',')) break;
    }
    return items;
  }

  #object(start: number): Expression {
    const entries: { key: Expression; value: Expression }[] = [];
    if (this.skip('}')) return { kind: 'object', entries, start, end: this.end };
    do {
      let key: Expression;
      if (this.skip('[')) {
        key = this.expression();
        this.expect(']');
      } else if (PLAIN_KEYS.has(this.next.type)) key = asString(this.take());
      else throw this.unexpected('a key');
      this.expect(':');
      entries.push({ key, value: this.expression() });
    } while (this.skip(','));
    return { kind: 'object', entries, start, end: this.expect('}').end };
  }

  #template(): Expression {
    const { start } = this.take();
    const parts: Expression[] = [];
    while (!this.skip('end `')) {
      if (this.skip('${')) {
        parts.push(this.expression());
        this.expect('end ${', '"}"');
      } else parts.push(asString(this.take()));
    }
    return { kind: 'template', parts, start, end: this.end };
  }

  #word(): Expression {
    const { value: name, start, end } = this.next;
    const isItem = name === '#' && this.#loops > 0;
    const path = isItem ? undefined : this.#assignedPath();
    if (path !== undefined) return this.#assignments(path, start);
    this.index++;
    if (isItem) return this.#postfix({ kind: 'item', start, end });
    if (!this.skip('(')) {
      return this.#postfix(name === '$root' ? { kind: 'root', start, end } : { kind: 'name', name, start, end });
    }
    if (LOOPS.has(name)) return this.#postfix(this.#loop(name, start));
    const args = this.#arguments(FUNCTIONS.get(name), `function "${name}"`, start);
    return this.#postfix({ kind: 'call', name, args, start, end: this.end });
  }

  #arguments(builtIn: BuiltIn | undefined, what: string, start: number): Expression[] {
    if (!builtIn) throw new ParseError(`there is no ${what}`, start);
    const args = this.#listUntil(')');
    this.expect(')');
    if (args.length >= builtIn.fewest && args.length <= builtIn.most) return args;
    const count = [...new Set([builtIn.fewest, builtIn.most])].join(' to ');
    throw new ParseError(`the ${what} takes ${count} argument${count === '1' ? '' : 's'}`, start);
  }

  #loop(name: string, start: number): Expression {
    const list = this.expression();
    let alias: string | undefined;
    if (this.next.type === 'word' && this.next.value === 'as') {
      this.index++;
      if (RESERVED.has(this.next.value)) throw this.unexpected('a name');
      alias = this.expect('word', 'a name').value;
    }
    this.expect(',');
    this.#loops++;
    const body = this.expression(true);
    this.#loops--;
    return { kind: 'loop', name, list, alias, body, start, end: this.expect(')').end };
  }

  #postfix(head: Expression): Expression {
    const { start } = head;
    for (let object = head; ; ) {
      if (this.skip('.')) {
        if (!PROPERTIES.has(this.next.type)) throw this.unexpected('a field');
        const property = this.take();
        if (this.skip('(')) {
          const args = this.#arguments(METHODS.get(property.value), `method "${property.value}"`, property.start);
          object = { kind: 'method', object, name: property.value, args, start, end: this.end };
        } else object = { kind: 'member', object, property: asString(property), start, end: this.end };
      } else if (this.skip('[')) {
        const from = this.next.type === ':' ? undefined : this.expression();
        if (from && this.skip(']')) object = { kind: 'member', object, property: from, start, end: this.end };
        else {
          this.expect(':', '"]"');
          const to = this.next.type === ']' ? undefined : this.expression();
          object = { kind: 'slice', object, from, to, start, end: this.expect(']').end };
        }
      } else return object;
    }
  }

  /** Takes `a.b.c =`, if that is next. After a `;` the engine lets nearly any token stand for `a`. */
  #assignedPath(): string | undefined {
    const { tokens, index } = this;
    if (this.next.type === 'string' || this.next.type === '`') return undefined;
    let after = index + 1;
    while (tokens[after]?.type === '.' && PROPERTIES.has(tokens[after + 1]?.type ?? '')) after += 2;
    if (tokens[after]?.type !== '=') return undefined;
    this.index = after + 1;
    return tokens
      .slice(index, after)
      .map(({ value }) => value)
      .join('');
  }

  /** Only the end of the whole source ends one that has no result, so `(a = 1)` does not parse. */
  #assignments(first: string, start: number): Expression {
    const steps: { path: string; value: Expression }[] = [];
    let result: Expression | undefined;
    for (let path: string | undefined = first; path !== undefined; ) {
      steps.push({ path, value: this.expression() });
      if (this.next.type !== 'end') this.expect(';');
      if (this.next.type === 'end') break;
      path = this.#assignedPath();
      if (path === undefined) result = this.expression();
    }
    return { kind: 'assignments', steps, result, start, end: this.end };
  }
}

const asString = ({ value, start, end }: Token): Expression => ({ kind: 'string', value, start, end });
