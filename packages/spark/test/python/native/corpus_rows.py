"""Typed rows for the corpus's graphs: at and beside the values that their code names, with awkward ones mixed in."""

import json
import math
import os
import random
import re
from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from pathlib import Path

from pyspark.sql import types as T

from rulecast import Rules

AWKWARD_DOUBLES = [math.nan, math.inf, -math.inf, -0.0, 1e300, 8e28, 1e20, 2.0**53, 1e-30, 5e-324, 0.1 + 0.2, 1 / 3]
AWKWARD_TEXTS = [
    "",
    " ",
    "é",
    "Straße",
    "İ",
    "日本語",
    "😀",
    'a"b\\c',
    "line\nbreak",
    "\x01",
    "NaN",
    "null",
    "${x}",
    "12",
]
DAYS = [str(date(2023, 12, 25) + timedelta(days=days)) for days in range(0, 900, 23)]


def corpus_graphs():
    """The folder and key of each."""
    if not os.environ.get("RULECAST_CORPUS"):
        return []
    root = Path(os.environ["RULECAST_CORPUS"])
    return [(root / name, key) for name in ("zen-graphs", "bcgov", "large-table") for key in load(root / name).keys]


@cache
def load(folder, strict=False):
    return Rules.load(folder, strict=strict)


class Workload:
    """One graph's input type, taken from its tests and its contract, and the values that are worth trying."""

    def __init__(self, folder, key):
        self.folder, self.key = folder, key
        compiler = load(folder)._evaluator.compiler
        self.contract = compiler.contract_of(compiler.get(key))
        documents = [json.loads(text) for text in compiler._sources(key)[0].values()]
        self.examples = [
            test["input"] for test in documents[0].get("tests") or () if isinstance(test.get("input"), dict)
        ]
        self.code = list(dict.fromkeys(piece for document in documents for piece in pieces_of(document)))
        self.dates = set(dates_in(self.contract["input"]))
        self.schema = type_of(self.contract["input"], self.examples)
        if not getattr(self.schema, "fields", None):
            self.schema = T.StructType().add("unread", T.StringType())

    def rows(self, count, seed=1, awkward=0.004, nulls=0.02):
        """`awkward` and `nulls` are the chances for each value."""
        chance = random.Random(seed)

        def make(kind, name, examples, depth):
            if depth and chance.random() < nulls:
                return None
            if isinstance(kind, T.StructType):
                return tuple(make(f.dataType, f.name, members(examples, f.name), depth + 1) for f in kind.fields)
            if isinstance(kind, T.ArrayType):
                items = [item for one in examples if isinstance(one, list) for item in one]
                return [make(kind.elementType, name, items, depth + 1) for _ in range(chance.randrange(5))]
            if isinstance(kind, T.BooleanType):
                return chance.random() < 0.5
            numbers, texts = self.named_with(name)
            if isinstance(kind, T.StringType):
                seen = [one for one in examples if isinstance(one, str)]
                is_date = name in self.dates or any(re.match(r"\d{4}-\d\d", one) for one in seen)
                return chance.choice(
                    AWKWARD_TEXTS if chance.random() < awkward * 5 else DAYS if is_date else (texts + seen or ["a"])
                )
            near = chance.choice(numbers + [one for one in examples if type(one) in (int, float)] or [10])
            if isinstance(kind, T.LongType):
                return (
                    2**62
                    if chance.random() < awkward
                    else int(near) + chance.choice([0, 0, 1, -1, chance.randrange(20)])
                )
            if chance.random() < awkward:
                return chance.choice([*AWKWARD_DOUBLES, near * 1.1, math.nextafter(near, math.inf)])
            return (
                round(near + chance.choice([0, 0, 0.01, -0.01, 1, -1, (near or 10) * chance.uniform(-1, 2)]), 2) + 0.0
            )

        return [make(self.schema, "", self.examples, 0) for _ in range(count)]

    @cache  # noqa: B019
    def named_with(self, name):
        """The numbers and texts in the code that mentions a field, or else in all the code."""
        own = [piece for piece in self.code if name in piece]
        numbers, texts = (
            next(filter(None, (re.findall(form, " ".join(code)) for code in (own, self.code))), [])
            for form in (r"(?<![\w.])\d{1,9}(?:\.\d{1,4})?(?!\w)", r"""'[^']*'|"[^"]*\"""")
        )
        return [float(one) for one in dict.fromkeys(numbers)], [one[1:-1] for one in dict.fromkeys(texts)]

    def returns(self):
        """The type of the fields that the decision computes. None if it is not known."""
        output = self.contract["output"]
        results = []
        for example in self.examples:
            try:
                results.append(load(self.folder).evaluate(self.key, example)["result"])
            except Exception:
                continue
        kind = type_of(output, results, is_result=True)
        return kind if isinstance(kind, T.ArrayType) or getattr(kind, "fields", None) else None


def pieces_of(document):
    """Each expression, and each cell after its column's field."""
    for node in document.get("nodes", ()):
        content = node.get("content") if isinstance(node.get("content"), dict) else {}
        yield from (line.get("value") or "" for line in content.get("expressions") or ())
        yield from (statement.get("condition") or "" for statement in content.get("statements") or ())
        for column in (content.get("inputs") or []) + (content.get("outputs") or []):
            for row in content.get("rules") or ():
                yield f"{column.get('field') or ''} {row.get(column['id']) or ''}"
        for name, schema in re.findall(r'"(\w+)":\s*\{[^{}]*?("enum":[^]]*)', content.get("schema") or ""):
            yield f"{name} {schema.removeprefix(chr(34) + 'enum' + chr(34))}"


def dates_in(shape, name=""):
    """The names of the fields that are read as dates, or are called so."""
    if shape.get("isDate") or re.search("[dD]ate|DOB", name):
        yield name
    for field in shape.get("fields", ()):
        yield from dates_in(field, field["name"])
    if "item" in shape:
        yield from dates_in(shape["item"], name)


def members(examples, name):
    return [one[name] for one in examples if isinstance(one, dict) and one.get(name) is not None]


def type_of(shape, examples, is_result=False):
    kinds = {
        bool: "boolean",
        int: "number",
        float: "number",
        Decimal: "number",
        str: "string",
        list: "array",
        dict: "object",
    }
    seen = [kinds[type(one)] for one in examples if one is not None]
    kind = (
        max(seen, key=seen.count)
        if seen
        else "string"
        if shape.get("isDate")
        else (shape.get("types") or ["number"])[0]
    )
    if kind == "object":
        fields = {field["name"]: field for field in shape.get("fields", ())}
        names = dict.fromkeys([*fields, *(name for one in examples if isinstance(one, dict) for name in one)])
        if is_result:
            names = [name for name in fields if not fields[name].get("isPassed")] or names
        struct = [
            T.StructField(name, type_of(fields.get(name, {}), members(examples, name), is_result)) for name in names
        ]
        return T.StructType([one for one in struct if one.dataType != T.StructType()])
    if kind == "array":
        item = type_of(
            shape.get("item", {}), [item for one in examples if isinstance(one, list) for item in one], is_result
        )
        return T.ArrayType(T.StringType() if item == T.StructType() else item)
    if kind == "number":
        is_count = not is_result and examples and all(type(one) is int and abs(one) < 100 for one in examples)
        return T.LongType() if is_count else T.DoubleType()
    return T.BooleanType() if kind == "boolean" else T.StringType()
