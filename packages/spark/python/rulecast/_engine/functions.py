"""Guards round a function node's code, the same that Node puts there."""

from __future__ import annotations

import math
import re
from typing import Any

GAVE_UP = "the function was still waiting at the deadline"

# These run in the engine's QuickJS, and reach built-ins through globalThis, which the author's own names can't hide.
# The engine overflows its stack on a cycle, wraps a large BigInt round, and reads a Date or a Map as `{}`.
_PLAIN = """function __plain(v,p=[]){const G=globalThis,no=m=>{throw new G.TypeError('the function gave '+m)};
if(typeof v=='bigint'&&G.BigInt.asIntN(64,v)!=v)no('a BigInt past 64 bits');
if(typeof v?.toJSON=='function')v=v.toJSON();
if(typeof v!='object'||!v||v instanceof G.Error)return v;
if(v instanceof G.Promise){const q=[...p];return v.then(x=>__plain(x,q))}
if(p.includes(v)||p.length>1100)no('a circular or endlessly nested value');
if(v instanceof G.Map||v instanceof G.Set)no('a Map or a Set, not an object or an array');
let c={};p.push(v);
if(G.Array.isArray(v)){c=[];for(const x of v)c.push(__plain(x,p))}
else for(const k of G.Object.keys(v))if(k!='$nodes')c[k]=__plain(v[k],p);
p.pop();return c}"""
_MODULE = """function __module(m){const c={};
for(const k in m)c[k]=(...a)=>m[k](...a.map(v=>__plain(v)));return c.default=c}"""
# A legacy function answers in JSON, but what it throws is walked like any other value.
_LEGACY = '\n;{const run=globalThis.main;globalThis.main=i=>{try{return run(i)}catch(e){throw ""+e}}}'

_FLAGS = re.MULTILINE | re.ASCII
_DECLARED = re.compile(
    r"((?:^|[;}]|\*/)[ \t]*)export(?=\s+(?:const|let|var|(?:async\s+)?function)\s+handler\b(?!\$))", _FLAGS
)
_LISTED = re.compile(r"((?:^|[;}])[ \t]*export\s*\{(?:[^{}]*,)?\s*)(?:([\w$]+)\s+as\s+)?handler(?=\s*[,}])", _FLAGS)
_IMPORT = re.compile(
    r"""((?:^|;)[ \t]*)import\s+(?!type\b)([\w$]+)?[\s,]*(?:\*\s*as\s+([\w$]+)|(\{[^}]*\}))?"""
    r"""\s*from\s*['"](zen|http)['"]""",
    _FLAGS,
)
_MAY_WAIT = re.compile(r"await|Promise|then|sleep|evaluate|http")


def guard_function(node: dict[str, Any], timeout_ms: float) -> None:
    """Lines keep their numbers, for the engine's error messages."""
    content = node.get("content")
    if isinstance(content, str):
        node["content"] = content + _LEGACY
    elif isinstance(content, dict) and isinstance(content.get("source"), str):
        content["source"] = _guard_module(content["source"], timeout_ms)


def _guard_module(source: str, timeout_ms: float) -> str:
    names = {local or "handler" for _, local in _LISTED.findall(source)} | {
        "handler" for _ in _DECLARED.findall(source)
    }
    # With two candidates, one is in a comment, and a guess could run the wrong function.
    if len(names) != 1:
        return source
    (handler,) = names
    unexported = _LISTED.sub(rf"\g<1>{handler} as __handler", _DECLARED.sub(r"\1      ", source))

    modules: dict[str, str] = {}

    def rebind(statement: re.Match[str]) -> str:
        before, whole, namespace, named, module = statement.groups("")
        # The editor's template imports zen, and most functions never use it.
        unused = not namespace and not named and whole not in unexported.replace(statement[0], "", 1)
        if unused or re.search(r"\b(type|default)\b", named):
            return statement[0]
        modules[module] = f"import __{module} from '{module}';"
        bindings = filter(None, [whole, namespace, re.sub(r"\sas\s", ":", named)])
        return f"{before}const {','.join(f'{binding}=__module(__{module})' for binding in bindings)}"

    body = _IMPORT.sub(rebind, unexported)
    call = f"{handler}(...a)"
    # The engine holds the GIL, so nothing in Python could end a call that never settles.
    if _MAY_WAIT.search(source):
        give_up = f"()=>{{throw new globalThis.Error('{GAVE_UP}')}}"
        call = f"globalThis.Promise.race([{call},globalThis.console.sleep({math.ceil(timeout_ms)}).then({give_up})])"
    guarded = f"const __guarded=async(...a)=>__plain(await {call});export{{__guarded as handler}};"
    return "\n".join([body, guarded, *modules.values(), _MODULE if modules else "", _PLAIN])
