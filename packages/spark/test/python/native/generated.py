"""Seeded graphs of every kind of node and expression that the planner takes, over rows of every kind of type."""

import math
import random
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal

from corpus_rows import AWKWARD_DOUBLES, AWKWARD_TEXTS

SCHEMA = (
    "i int, big bigint, a double, b double, money decimal(10,2), wide decimal(38,18), f float, s string, t string, "
    "flag boolean, day date, at timestamp, c struct<tier:string, age:int, rate:double>, tags array<string>, "
    "items array<struct<price:double, qty:int, kind:string>>, rates map<string,double>"
)
WORDS = ["gold", "silver", "US", "us", " a ", "12", "1.50", "true", "2024-02-29", "it's"]
NUMBERS = ["0", "1", "2", "3", "5", "7", "10", "12", "100", "0.5", "0.05", "1.10", "2.675", "0.001", "1e3"]
FIELDS = {
    "number": [
        "i",
        "big",
        "a",
        "a",
        "b",
        "money",
        "wide",
        "f",
        "c.age",
        "c.rate",
        "rates.x",
        "items[0].price",
        "n",
        "o.n",
    ],
    "string": ["s", "t", "c.tier", "tags[1]", "day", "w", "o.w"],
    "boolean": ["flag", "y"],
}
TARGETS = {"number": ["n", "o.n", "a", "c.rate"], "string": ["w", "o.w", "c.tier"], "boolean": ["y", "flag"]}
RETURNS = [
    None,
    None,
    "n double, w string, y boolean, o struct<n:double, w:string>, a double, c struct<tier:string, rate:double>",
    "n decimal(12,2), i bigint, o struct<n:int>, day date, at timestamp, tags array<string>, rates map<string,double>",
    "n float, a decimal(38,18), money decimal(10,2), big bigint, items array<struct<price:double, qty:int>>, w string",
]


def rows(count, seed):
    chance = random.Random(seed)

    def value(make, *awkward):
        draw = chance.random()
        return None if draw < 0.03 else chance.choice(awkward) if awkward and draw < 0.036 else make()

    def amount():
        near = float(chance.choice(NUMBERS))
        return (
            chance.choice([near, -near, round(near + 0.01, 3), round(chance.uniform(-50, 500), chance.randrange(4))])
            + 0.0
        )

    def double():
        return value(amount, *AWKWARD_DOUBLES, amount() * 1.1, math.nextafter(5, 9), 123456789012.345, 1e-7)

    def whole():
        return value(lambda: chance.choice([0, 1, 2, 3, 5, 10, 12, 100, -1, chance.randrange(-20, 200)]), 2**31 - 1)

    def text():
        return value(lambda: chance.choice(WORDS * 4 + AWKWARD_TEXTS))

    def several(make):
        return value(lambda: [make() for _ in range(chance.randrange(4))])

    start = datetime(2024, 2, 28, tzinfo=timezone.utc)
    return [
        (
            whole(),
            value(whole, 2**63 - 1, -(2**63), 10**15, 2**53 + 1),
            double(),
            double(),
            value(lambda: round(Decimal(repr(amount())), 2), Decimal("99999999.99")),
            value(lambda: Decimal(repr(amount())), Decimal("1.000000000000000001"), Decimal(10**19)),
            value(amount, math.nan, 3e38),
            text(),
            text(),
            value(lambda: chance.random() < 0.5),
            value(
                lambda: date(2023, 12, 25) + timedelta(days=chance.randrange(500)), date(1, 1, 1), date(1582, 10, 10)
            ),
            value(lambda: start + timedelta(seconds=chance.randrange(10**6), microseconds=chance.choice([0, 120]))),
            value(lambda: (text(), whole(), double())),
            several(text),
            several(lambda: value(lambda: (double(), whole(), text()))),
            value(lambda: {name: double() for name in chance.sample("xyz", chance.randrange(4))}),
        )
        for _ in range(count)
    ]


class Author:
    """Writes one graph, and the decisions that it calls."""

    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.one = self.chance.choice
        self.key = f"g{seed}"
        self.returns = self.one(RETURNS)
        self.decisions = {}
        self.extra = {kind: [] for kind in FIELDS}
        self.decisions[self.key] = self.graph(self.chance.randint(2, 6), can_call=True)

    def sometimes(self, share):
        return self.chance.random() < share

    def literal(self, kind):
        return {
            "number": self.one(NUMBERS),
            "string": f'"{self.one([*WORDS, "é"])}"',
            "boolean": self.one(["true", "false"]),
        }[kind]

    def code(self, kind, depth):
        if self.sometimes(0.01):
            kind = self.one(list(FIELDS))
        if depth <= 0 or self.sometimes(0.15):
            field = self.one(self.extra[kind] if self.extra[kind] and self.sometimes(0.5) else FIELDS[kind])
            is_bare = self.sometimes(0.03 if field[0] in "nwyort$" else 0.6)
            return (
                self.literal(kind)
                if self.sometimes(0.3)
                else field
                if is_bare
                else f"({field} ?? {self.literal(kind)})"
            )
        forms = {
            "number": [
                *["({n} + {n})", "({n} - {n})", "({n} * {n})", "({n} * {N})"] * 3,
                *[
                    "({n} / {n} ?? 0)",
                    "({n} / 3)",
                    "({n} / 100)",
                    "round({n} / {n} ?? 1, 2)",
                    "(-{n})",
                    "({a} % 7)",
                    "({a} ^ 2)",
                ],
                *["round({n})", "round({n}, 2)", "floor({n})", "ceil({n})", "trunc({n}, 1)", "abs({n})", "len({s})"],
                *["min([{n}, {n}])", "max([{n}, {N}, {n}])", "sum([{n}, {n}])", "avg([{n}, {n}, {N}])", "number({b})"],
                *[
                    "(isNumeric(s) ? number(s) : 0)",
                    "len(tags ?? [])",
                    "count([{n}, {n}], # > {N})",
                    "dayOfWeek(day ?? 0)",
                    "year({n} * 86400)",
                ],
                *[
                    "sum(map(items ?? [], (#.price ?? 0) * (#.qty ?? 1)))",
                    "count(items ?? [], #.kind == {s})",
                    "date(at ?? 0)",
                    "(len(s ?? '') == 10 ? date(s) : 0)",
                    "weekOfYear(string(at ?? day))",
                ],
                *[
                    "max(flatten([[0], map(items ?? [], #.qty ?? 1)]))",
                    "(({{gold: 1, US: 2.50}})[{s}] ?? 3)",
                    "({b} ? {n} : {n})",
                ],
            ],
            "string": [
                *[
                    "({s} + {s})",
                    "upper({s})",
                    "lower({s})",
                    "trim({s})",
                    "string({a} * {N})",
                    "string({b})",
                    "type({x})",
                ],
                *[
                    "`${{{s}}}: ${{{a} + {a}}}`",
                    "string(round({n}, 2))",
                    "({b} ? {s} : {s})",
                    "split({s}, '.')[0]",
                    "string(at)",
                ],
            ],
            "boolean": [
                *["({n} > {n})", "({n} <= {N})", "({n} == {n})", "({x} != {x})", "({s} == {s})", "({n} in [{N}..{n}))"]
                * 2,
                *[
                    "({b} and {b})",
                    "({b} or {b})",
                    "(not {b})",
                    "({x} in [{x}, null, {x}])",
                    "contains({s}, {s})",
                    "bool({x})",
                ],
                *[
                    "startsWith({s}, {S})",
                    "endsWith({s}, {s})",
                    "contains(tags ?? [], {s})",
                    "({s} not in (tags ?? []))",
                ],
                *[
                    "some(items ?? [], #.price > {n})",
                    "all([{n}, {n}] as v, v >= {N})",
                    "none(tags ?? [], # == {s})",
                    "('x' in (rates ?? {{}}))",
                ],
                *["one(values(c ?? {{}}), # == null)", "({n} in ){N}..{N}()", "({b} ? {b} : {x} == null)"],
            ],
        }[kind]
        makers = {
            "n": lambda: self.code("number", depth - 1),
            "a": lambda: self.code("number", 0),
            "s": lambda: self.code("string", depth - 1),
            "b": lambda: self.code("boolean", depth - 1),
            "x": lambda: self.code(self.one(list(FIELDS)), depth - 1),
            "N": lambda: self.literal("number"),
            "S": lambda: self.literal("string"),
        }
        return self.one(forms).format_map(type("Fresh", (), {"__getitem__": lambda _, name: makers[name]()})())

    def output(self, kind, depth):
        odd = ["null", "c", "{n: a, w: null}", "[i, s]", "filter(items ?? [], #.qty != 2)", "map(tags ?? [], {w: #})"]
        return self.one(odd) if self.sometimes(0.06) else self.code(kind, depth)

    def cell(self, kind):
        one, other = self.literal(kind), self.literal(kind)
        forms = [
            "",
            "",
            one,
            f"{one}, {other}",
            f"!= {one}",
            "null",
            f"$ != null and $ != {one}",
            f"in [{one}, {other}]",
        ]
        if kind == "number":
            forms += [
                f"> {one}",
                f"<= {one}",
                f"[{one}..{other}]",
                f"({one}..{other})",
                f">= {one} and < {other}",
                "> b",
            ] * 2
        return self.one(forms + ["len($) > 2", "contains($, 'l')"] * (kind == "string"))

    def table(self):
        kinds = [self.one(list(FIELDS)) for _ in range(self.chance.randint(1, 3))]
        fields = [self.one([self.one(FIELDS[kind])] * 4 + [self.code(kind, 1), ""]) for kind in kinds]
        outputs = {self.one(TARGETS[kind]): kind for kind in self.chance.choices(list(FIELDS), k=3)}
        rules = [
            {
                f"i{at}": self.cell(kind) if fields[at] else self.one(["", self.code("boolean", 1)])
                for at, kind in enumerate(kinds)
            }
            | {name: self.one([self.literal(kind)] * 3 + [self.output(kind, 1), ""]) for name, kind in outputs.items()}
            for _ in range(self.chance.randint(1, 7))
        ]
        return {
            "hitPolicy": "first",
            "inputs": [{"id": f"i{at}", "name": "In", "field": field} for at, field in enumerate(fields)],
            "outputs": [{"id": name, "name": "Out", "field": name} for name in outputs],
            "rules": rules,
        }

    def lines(self):
        lines = []
        for at in range(self.chance.randint(1, 4)):
            kind = self.one(["number", *FIELDS])
            lines.append(
                {"id": str(at), "key": self.one(TARGETS[kind]), "value": self.output(kind, self.chance.randint(1, 3))}
            )
            self.extra[kind].append("$." + lines[-1]["key"])
        self.extra = {kind: [name for name in names if not name.startswith("$.")] for kind, names in self.extra.items()}
        return {"expressions": lines}

    def step(self, can_call):
        kind = self.one(
            ["expressionNode"] * 4 + ["decisionTableNode"] * 4 + ["switchNode"] * 2 + ["decisionNode"] * can_call
        )
        if kind == "switchNode":
            statements = [{"id": f"s{at}", "condition": self.code("boolean", 2) if at < 2 else ""} for at in range(3)]
            return kind, {"hitPolicy": self.one(["first", "first", "collect"]), "statements": statements}
        if kind == "decisionNode":
            content = {"key": f"{self.key}-{len(self.decisions)}.json"}
            outer, self.extra = self.extra, {one: [] for one in FIELDS}
            self.decisions[content["key"].removesuffix(".json")] = self.graph(2, can_call=False)
            self.extra = outer
        else:
            content = self.lines() if kind == "expressionNode" else self.table()
        options = [{}] * 8 + [
            {"outputPath": "o"},
            {"outputPath": "c.more"},
            {"inputField": "{a: b, i: c.age, c: c, s: t}"},
        ]
        options += [{"executionMode": "loop", "inputField": "[{a: a, i: 1}, {a: b, s: s}]", "outputPath": "list"}]
        if kind == "decisionTableNode":
            options += [{"hitPolicy": "collect", "outputPath": "list"}]
            options += [
                {
                    "executionMode": "loop",
                    "inputField": "map(items ?? [], {a: #.price, i: #.qty, s: #.kind})",
                    "outputPath": "list",
                }
            ]
        return kind, content | {"passThrough": self.sometimes(0.75)} | self.one(options)

    def graph(self, count, can_call):
        nodes, edges = [{"id": "0", "name": "n0", "type": "inputNode"}], []

        def link(source, target):
            handle = {"sourceHandle": f"s{self.chance.randrange(3)}"} if source["type"] == "switchNode" else {}
            edges.append({"id": str(len(edges)), "sourceId": source["id"], "targetId": target["id"], **handle})

        for at in range(1, count + 1):
            kind, content = self.step(can_call)
            nodes.append({"id": str(at), "name": f"n{at}", "type": kind, "content": content})
            switches = [node for node in nodes[:-1] if node["type"] == "switchNode"]
            for source in [self.one([nodes[-2], nodes[-2], self.one(switches or nodes[:-1])])] + [
                self.one(nodes[:-1])
            ] * self.sometimes(0.3):
                link(source, nodes[-1])
            self.extra["number"].append(f"$nodes.n{at}.n")
        ends = [node for node in nodes if all(edge["sourceId"] != node["id"] for edge in edges)]
        for at in range(self.one([0, 1, 1, 1, 2])):
            nodes.append({"id": f"out{at}", "name": f"out{at}", "type": "outputNode"})
            for source in ends + [node for node in nodes if node["type"] == "switchNode"] * 2:
                if at == 0 or self.sometimes(0.5):
                    link(source, nodes[-1])
        self.chance.shuffle(edges)
        return {"nodes": nodes, "edges": edges}
