"""From paths to keys, and what a look-up compares."""

from __future__ import annotations

import json
import re
import unicodedata

from .._errors import RulecastError

CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def to_key(path: str) -> str:
    """Turns a file's relative path into a key: NFC, with `/`. Refuses a path that leaves the root."""
    slashed = path.replace("\\", "/")
    parts = [part for part in slashed.split("/") if part not in ("", ".")]
    if re.match(r"/|[a-zA-Z]:/", slashed) or ".." in parts:
        message = f"The path {json.dumps(path)} leaves the root. Make the zip from inside the rules folder."
        raise RulecastError("INVALID_PATH", message)
    return unicodedata.normalize("NFC", "/".join(parts))


def fold_key(key: str) -> str:
    """A bundle never holds two keys with one folded form, so a look-up is never a guess."""
    relative = re.sub(r"^(\.?/)+", "", key.replace("\\", "/"))
    return re.sub(r"(\.json)+\Z", "", unicodedata.normalize("NFC", relative.lower()))
