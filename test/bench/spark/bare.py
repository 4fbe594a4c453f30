"""The engine in a UDF with nothing round it, which is the limit: no guard, no digest and no failed rows."""

import json

import zen
from pyspark.sql import functions as F

from rulecast._engine import results

CONVERT = {"double": float, "boolean": bool, "string": str}


def json_column(texts, key, inputs):
    evaluate = _evaluator(texts, key)
    return F.udf(lambda text: results.to_json(evaluate(text)["result"]), "string")(inputs)


def fields_column(texts, key, inputs, fields):
    """A struct of the fields `_0`, `_1` and so on, from one evaluation."""
    evaluate, readers = _evaluator(texts, key), [(path, CONVERT[kind]) for path, kind in fields]

    def row(text):
        result, values = evaluate(text)["result"], []
        for path, convert in readers:
            value = result
            for name in path:
                value = value[name]
            values.append(convert(value))
        return tuple(values)

    return F.udf(row, ",".join(f"_{index} {kind}" for index, (_, kind) in enumerate(fields)))(inputs)


def _evaluator(texts, key):
    """`texts` holds the decision and those that it calls. The engine is made on the executor, on first use."""
    made = []

    def evaluate(text):
        if not made:
            if hasattr(zen.ZenEngine, "evaluate_batch") and len(texts) == 1:
                loader = {"type": "static", "content": {key: json.loads(texts[key])}}
            else:
                loader = {name: zen.ZenDecisionContent(one) for name, one in texts.items()}.__getitem__
            made.append(zen.ZenEngine({"loader": loader}))
        return made[0].evaluate(key, text)

    return evaluate
