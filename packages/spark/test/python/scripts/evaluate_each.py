"""Reads `{source, strict, messages, cases: [{key, text}]}`, and prints each case's answer. It needs no Spark."""

import json
import sys

from rulecast import RulecastError, Rules

request = json.load(sys.stdin)
rules = Rules.load(request["source"], strict=request.get("strict", False))


def answer(key, text):
    try:
        return rules.evaluate(key, text)
    except RulecastError as error:
        return {"code": error.code, **({"message": error.message} if request.get("messages") else {})}


print(json.dumps([answer(**case) for case in request["cases"]]))
