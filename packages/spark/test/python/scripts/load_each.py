"""Reads a list of `Rules.load` arguments, each with an optional "env", and prints what each gives."""

import json
import os
import sys
import traceback
from unittest import mock

from rulecast import RulecastError, Rules


def load(env=(), **arguments):
    try:
        with mock.patch.dict(os.environ, env):
            rules = Rules.load(**arguments)
    except RulecastError as error:
        return {"code": error.code, "traceback": traceback.format_exc()}
    answer = rules.evaluate("pricing", {"customer": {"tier": "gold"}, "total": 120})
    return {"digest": answer["digest"], "discount": answer["result"]["discount"], "source": rules.source}


print(json.dumps([load(**arguments) for arguments in json.load(sys.stdin)]))
