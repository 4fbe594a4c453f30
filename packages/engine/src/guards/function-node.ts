import type { GraphNode } from '../compile/document.ts';

/** What the engine reports when a handler rejects with no Error, the only way that does not corrupt its memory. */
export const HANDLER_REFUSED = 'Create Error reference failed';
/** That loses the handler's message, so a function asks for it here. The request never reaches the handler. */
export const LAST_FAILURE_URL = 'rulecast:last-failure';
export const FUNCTION_GAVE_UP = 'the function was still waiting at the deadline';

// These run in the engine's QuickJS, which parses them on every call, so they are short and only added where needed.
// They reach built-ins through globalThis, which the author's own names can't hide.

/** The engine overflows its stack on a cycle, wraps a large BigInt round, and reads a Date or a Map as `{}`. */
const PLAIN = `function __plain(v,p=[]){const G=globalThis,no=m=>{throw new G.TypeError('the function gave '+m)};
if(typeof v=='bigint'&&G.BigInt.asIntN(64,v)!=v)no('a BigInt past 64 bits');
if(typeof v?.toJSON=='function')v=v.toJSON();
if(typeof v!='object'||!v||v instanceof G.Error)return v;
if(v instanceof G.Promise){const q=[...p];return v.then(x=>__plain(x,q))}
if(p.includes(v)||p.length>1100)no('a circular or endlessly nested value');
if(v instanceof G.Map||v instanceof G.Set)no('a Map or a Set, not an object or an array');
let c={};p.push(v);
if(G.Array.isArray(v)){c=[];for(const x of v)c.push(__plain(x,p))}
else for(const k of G.Object.keys(v))if(k!='$nodes')c[k]=__plain(v[k],p);
p.pop();return c}`;

const MODULE = `function __module(m){const c={};
for(const k in m)c[k]=(...a)=>{const r=m[k](...a.map(v=>__plain(v)));return m.get?r.catch(async e=>{
throw e?.message?.includes('${HANDLER_REFUSED}')?new globalThis.Error((await m.get('${LAST_FAILURE_URL}')).data):e}):r};
return c.default=c}`;

const DECLARED = /(?<=(?:^|[;}]|\*\/)[ \t]*)export(?=\s+(?:const|let|var|(?:async\s+)?function)\s+handler\b(?!\$))/gm;
const LISTED = /(?<=(?:^|[;}])[ \t]*export\s*\{(?:[^{}]*,)?\s*)(?:([\w$]+)\s+as\s+)?handler(?=\s*[,}])/gm;
const IMPORT =
  /(?<=(?:^|;)[ \t]*)import\s+(?!type\b)([\w$]+)?[\s,]*(?:\*\s*as\s+([\w$]+)|(\{[^}]*\}))?\s*from\s*['"](zen|http)['"]/gm;
const MAY_WAIT = /await|Promise|then|sleep|evaluate|http/;

/** Puts guards round a function's code. Lines keep their numbers, for the engine's error messages. */
export function guardFunction(node: GraphNode, timeoutMs: number): void {
  if (typeof node.content === 'string') {
    // A legacy function answers in JSON, but what it throws is walked like any other value.
    node.content += '\n;{const run=globalThis.main;globalThis.main=i=>{try{return run(i)}catch(e){throw ""+e}}}';
  } else if (typeof node.content?.source === 'string') {
    node.content.source = guardModule(node.content.source, timeoutMs);
  }
}

function guardModule(source: string, timeoutMs: number): string {
  const locals = new Set<string>();
  const unexported = source
    .replace(DECLARED, (keyword) => {
      locals.add('handler');
      return ' '.repeat(keyword.length);
    })
    .replace(LISTED, (_, local = 'handler') => {
      locals.add(local);
      return `${local} as __handler`;
    });
  // With two candidates, one is in a comment, and a guess could run the wrong function.
  if (locals.size !== 1) return source;
  const [handler] = locals;

  const modules = new Set<string>();
  const body = unexported.replace(IMPORT, (statement, whole, namespace, named, module) => {
    // The editor's template imports zen, and most functions never use it.
    const unused = !namespace && !named && !unexported.replace(statement, '').includes(whole);
    if (unused || /\b(type|default)\b/.test(named ?? '')) return statement;
    modules.add(`import __${module} from '${module}';`);
    const bindings = [whole, namespace, named?.replace(/\sas\s/g, ':')].filter(Boolean);
    return `const ${bindings.map((binding) => `${binding}=__module(__${module})`).join()}`;
  });

  // A call that never settles would hold its memory, and keep the process alive, for ever.
  const deadline = `globalThis.console.sleep(${Math.ceil(timeoutMs)}).then(()=>{throw new globalThis.Error('${FUNCTION_GAVE_UP}')})`;
  const call = MAY_WAIT.test(source) ? `globalThis.Promise.race([${handler}(...a),${deadline}])` : `${handler}(...a)`;
  const guarded = `const __guarded=async(...a)=>__plain(await ${call});export{__guarded as handler};`;
  return [body, guarded, ...modules, modules.size > 0 ? MODULE : '', PLAIN].join('\n');
}
