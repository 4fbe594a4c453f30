"""A ref's record, in stored format 1."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from .._errors import RulecastError
from .._source.text import decode_text, parse_json
from .signature import PublicKeys, verify_signatures

FORMAT = 1
DIGEST = re.compile(r"sha256:[0-9a-f]{64}")
REF_NAME = re.compile(r"[a-z0-9][a-z0-9._-]{0,127}")

_ABSENT = object()
_Shape = dict[str, Callable[[Any], object]]


class Record(NamedTuple):
    digest: str
    sequence: int


def _is_text(value: object) -> bool:
    return isinstance(value, str)


def _is_digest(value: object) -> bool:
    return isinstance(value, str) and bool(DIGEST.fullmatch(value))


def _is_sequence(value: Any) -> bool:
    return type(value) in (int, float) and 1 <= value < 2**53 and value == int(value)


def _is_signature(value: object) -> bool:
    return isinstance(value, dict) and _is_text(value.get("keyId")) and _is_text(value.get("signature"))


_VERSIONED: _Shape = {"format": lambda value: type(value) in (int, float)}
_ENVELOPE: _Shape = {
    "payload": _is_text,
    "signatures": lambda value: isinstance(value, list) and all(map(_is_signature, value)),
}
_PAYLOAD: _Shape = {
    "storeId": lambda value: _is_text(value) and value,
    "ref": lambda value: _is_text(value) and REF_NAME.fullmatch(value),
    "sequence": _is_sequence,
    "previous": lambda value: value is None or _is_digest(value),
    "digest": _is_digest,
    "action": lambda value: value in ("publish", "promote", "rollback", "tag"),
    "restores": lambda value: value is _ABSENT or _is_sequence(value),
    **dict.fromkeys(("engine", "time", "author", "message", "writeId"), _is_text),
}


def open_record(data: bytes, name: str, ref: str, public_keys: PublicKeys | None) -> Record:
    """Parses a record and proves that it is one of `ref`'s, signed as `public_keys` demands."""
    envelope = _validate(_VERSIONED, lambda: parse_json(decode_text(data, "it"), "it"), name)
    if envelope["format"] != FORMAT:
        message = f"{name} has format {envelope['format']}, and this Rulecast reads format {FORMAT}."
        raise RulecastError("UNKNOWN_FORMAT", f'{message} Upgrade Rulecast and run "rulecast spark" again.')
    _validate(_ENVELOPE, lambda: envelope, name)
    payload = _validate(_PAYLOAD, lambda: parse_json(envelope["payload"], "its payload"), name)
    if public_keys is not None:
        verify_signatures(envelope["payload"], envelope["signatures"], public_keys, name)
    if payload["ref"] != ref:
        fix = 'Restore it, and move refs with "rulecast promote".'
        raise RulecastError("INVALID_RECORD", f'{name} is a copy of a record of the ref "{payload["ref"]}". {fix}')
    return Record(payload["digest"], int(payload["sequence"]))


def _validate(shape: _Shape, read: Callable[[], object], name: str) -> dict[str, Any]:
    def invalid(problem: str) -> RulecastError:
        fix = "Check the URL; if the file is damaged, restore it from a mirror or an earlier version."
        return RulecastError("INVALID_RECORD", f"{name} is not a valid Rulecast file: {problem}. {fix}")

    try:
        document = read()
    except RulecastError as error:
        raise invalid("it is not JSON") from error
    if not isinstance(document, dict):
        raise invalid("the top level missing or malformed")
    wrong = [field for field, holds in shape.items() if not holds(document.get(field, _ABSENT))]
    if wrong:
        raise invalid(f"{', '.join(wrong)} missing or malformed")
    return document
