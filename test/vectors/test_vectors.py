import base64
import json
import re
from pathlib import Path

import pytest

from rulecast import RulecastError, Rules
from rulecast._release.record import open_record
from rulecast._release.signature import parse_public_keys
from rulecast._store.location import parse_location


def vectors(*names):
    cases = [case for name in names for case in json.loads((Path(__file__).parent / f"{name}.json").read_text("utf-8"))]
    return pytest.mark.parametrize("case", cases, ids=lambda case: case.get("name") or case.get("url"))


def outcome_of(work):
    try:
        return work()
    except RulecastError as error:
        return {"code": error.code}


def without(case, *names):
    return {name: value for name, value in case.items() if name not in names}


def save(case, folder):
    if "zip" in case:
        (folder / "decisions.zip").write_bytes(base64.b64decode(case["zip"]))
        return folder / "decisions.zip"
    for path, content in case["files"].items():
        data = content.encode() if isinstance(content, str) else content["text"].encode(content["encoding"])
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(data)
    return folder


def look_up(rules, key):
    found = outcome_of(lambda: rules._bundle.resolve(key))
    return None if found == {"code": "DECISION_NOT_FOUND"} else found


@vectors("digests", "keys", "saved-forms")
def test_sources(case, tmp_path):
    def read():
        limits = {re.sub("[A-Z]", r"_\g<0>", name).lower(): value for name, value in case.get("limits", {}).items()}
        rules = Rules.load(save(case, tmp_path), limits=limits)
        lookups = {"lookups": {key: look_up(rules, key) for key in case["lookups"]}} if "lookups" in case else {}
        return {"keys": list(rules.keys), "digest": rules.digest, **lookups}

    assert outcome_of(read) == without(case, "name", "files", "zip", "limits")


@vectors("urls")
def test_urls(case):
    def parse():
        place = parse_location(case["url"])
        assert "dummy" not in repr(place)
        return {"kind": place.kind, "shown": str(place), **({"query": place.query} if place.query else {})}

    assert outcome_of(parse) == without(case, "url")


@vectors("signatures")
def test_signatures(case):
    def verify():
        keys = parse_public_keys(case["publicKeys"]) if "publicKeys" in case else None
        return {"sequence": open_record(json.dumps(case["record"]).encode(), case["name"], "prod", keys).sequence}

    assert outcome_of(verify) == without(case, "name", "record", "publicKeys")


@vectors("redaction", "messages")
def test_messages(case):
    assert RulecastError("INTERNAL", case["text"]).message == case["shown"]
