import { ZenEngine } from '@gorules/zen-engine';
import { chain } from '../../../test/support/decisions.ts';
import type { Expression, Notation } from '../src/index.ts';

export const dialect = { isLine2: 'evaluateBatch' in ZenEngine.prototype };

// Inside a function, since the binding's own way to evaluate an expression aborts the process on a large number.
const source = `import zen from 'zen';
export const handler = ({ source, notation, facts }) => {
  try {
    return { value: JSON.stringify(zen[notation == 'unary' ? 'evaluateUnaryExpression' : 'evaluateExpression'](source, facts),
      (_, value) => value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort()) : value) };
  } catch ({ message }) {
    return { failure: /^(Lexer|Parser|Compiler)/.test(message) ? 'syntax' : 'run' };
  }
}`;
const judge = new ZenEngine().createDecision(chain({ type: 'functionNode', content: { source } }));

/** What the engine makes of an expression: its `value` as JSON, or a `failure` of its `syntax` or its `run`. */
export const engineSays = (
  source: string,
  notation: Notation,
  facts: object = {},
): Promise<{ value?: string; failure?: string }> =>
  judge.evaluate({ source, notation, facts }).then(
    ({ result }) => result,
    () => ({ failure: 'run' }),
  );

/** A standard expression with brackets round every operator, which leaves nothing to precedence. */
export function spellOut(node: Expression): string {
  const all = (nodes: Expression[]) => nodes.map(spellOut).join(', ');
  switch (node.kind) {
    case 'null':
      return 'null';
    case 'root':
      return '$root';
    case 'item':
      return '#';
    case 'boolean':
      return String(node.value);
    case 'number':
      return `${node.text} `;
    case 'name':
      return node.name;
    case 'string':
      return `(${node.value
        .split('"')
        .map((part) => `"${part}"`)
        .join(` + '"' + `)})`;
    case 'template':
      return `(""${node.parts.map((part) => ` + string(${spellOut(part)})`).join('')})`;
    case 'member': {
      const { object, property } = node;
      const isName = property.kind === 'string' && /^(?!true$|false$)[a-z$_][\w$]*$/i.test(property.value);
      return `${spellOut(object)}${isName ? `.${property.value}\t` : `[${spellOut(property)}]`}`;
    }
    case 'slice':
      return `${spellOut(node.object)}[${node.from ? spellOut(node.from) : ''}:${node.to ? spellOut(node.to) : ''}]`;
    case 'range':
      return `${node.open}${spellOut(node.from)} .. ${spellOut(node.to)}${node.close}`;
    case 'list':
      return `[${all(node.items)}]`;
    case 'object':
      return `{${node.entries.map(({ key, value }) => `[${spellOut(key)}]: ${spellOut(value)}`)}}`;
    case 'group':
      return node.inner.kind === 'binary' || node.inner.kind === 'conditional'
        ? spellOut(node.inner)
        : `(${spellOut(node.inner)})`;
    // The engine takes exponential time over nested brackets, but not over those of a call or an object.
    case 'unary':
      return alone(`${node.operator}\t${spellOut(node.operand)}`);
    case 'binary':
      return alone(`${spellOut(node.left)} ${node.operator} ${spellOut(node.right)}`);
    case 'conditional':
      return alone(`${spellOut(node.condition)} ? ${spellOut(node.whenTrue)} : ${spellOut(node.whenFalse)}`);
    case 'call':
      return `${node.name}(${all(node.args)})`;
    case 'method':
      return `${spellOut(node.object)}.${node.name}(${all(node.args)})`;
    case 'loop':
      return `${node.name}(${spellOut(node.list)}${node.alias ? ` as ${node.alias}` : ''}, ${spellOut(node.body)})`;
    case 'assignments':
      return (
        node.steps.map(({ path, value }) => `${path} = ${spellOut(value)};`).join('') +
        (node.result ? spellOut(node.result) : '')
      );
  }
}

/** An assignment with no result runs to the end of the source, so nothing can follow it. */
const alone = (source: string): string => (source.endsWith(';') ? source : `values({v: ${source}})[0]`);
