"""Small decisions for the tests."""

import json
from pathlib import Path

ROOT = Path(__file__).parents[4]


def chain(*steps):
    nodes = [{"type": "inputNode"}, *steps, {"type": "outputNode"}]
    return {
        "nodes": [{"id": f"n{i}", "name": f"Step {i}", **node} for i, node in enumerate(nodes)],
        "edges": [{"id": f"e{i}", "sourceId": f"n{i}", "targetId": f"n{i + 1}"} for i in range(len(nodes) - 1)],
    }


def expressions(passThrough=None, **fields):
    lines = [{"id": key, "key": key, "value": value} for key, value in fields.items()]
    return {
        "type": "expressionNode",
        "content": {"expressions": lines} | ({"passThrough": True} if passThrough else {}),
    }


def computes(**fields):
    return chain(expressions(**fields))


def custom(**config):
    return chain({"type": "customNode", "content": {"kind": "test", "config": config}})


def write_rules(folder, **decisions):
    folder.mkdir(parents=True, exist_ok=True)
    for key, decision in decisions.items():
        (folder / f"{key}.json").write_text(json.dumps(decision))
    return folder


def counting_handler(log):
    """Echoes its input, and adds a byte to `log` for each evaluation, in whichever process."""

    def handler(request):
        with open(log, "a") as file:
            file.write(".")
        return {"output": request.input}

    return handler
