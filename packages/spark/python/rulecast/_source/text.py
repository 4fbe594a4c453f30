"""Text and JSON as people save them."""

from __future__ import annotations

import json
from typing import Any, NoReturn

from .._errors import RulecastError


def decode_text(data: bytes, name: str) -> str:
    """Decodes a file to a string with no BOM and LF line ends. It never guesses a code page."""
    encoding = _detect_encoding(data)
    if encoding == "utf-32":
        raise RulecastError("INVALID_TEXT", f"{name} is UTF-32 or binary. Save it again as UTF-8.")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        subject = f"{name}, line {line}," if encoding == "utf-8" else name
        message = f"{subject} is not valid {encoding.upper()} text. Save it again as UTF-8."
        raise RulecastError("INVALID_TEXT", message) from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _detect_encoding(data: bytes) -> str:
    """By the BOM, or by where an ASCII character's zeros fall."""
    a, b, c, d = (*data[:4], None, None, None, None)[:4]
    if (a == 0 and b == 0) or (c == 0 and d == 0 and b in (0, 0xFE)):
        return "utf-32"
    if (a, b) == (0xFF, 0xFE) or b == 0:
        return "utf-16le"
    if (a, b) == (0xFE, 0xFF) or (a == 0 and b is not None):
        return "utf-16be"
    return "utf-8"


def parse_json(text: str, name: str, **hooks: Any) -> Any:
    """Strict JSON, with an error that gives the line and column. `hooks` go to `json.loads`."""

    def refuse(word: str) -> NoReturn:
        raise json.JSONDecodeError(word, text, text.find(word))

    try:
        return json.loads(text, parse_constant=refuse, **hooks)
    except json.JSONDecodeError as error:
        problem = f" at line {error.lineno}, column {error.colno}: {_describe(text, error)}"
    except RecursionError:
        problem = ": it is nested too deeply. Flatten it"
    except (ValueError, ArithmeticError):
        problem = ": it holds a number with too many digits. Write that as a string"
    raise RulecastError("INVALID_JSON", f"{name} is not valid JSON{problem}.")


def _describe(text: str, error: json.JSONDecodeError) -> str:
    if not text.strip():
        return "it is empty. Restore or remove it"
    if error.pos >= len(text) or error.msg.startswith("Unterminated"):
        return "it ends too early. Check that it was saved in full"
    if text.startswith("<<<<<<<", error.pos):
        return "it holds a merge conflict. Resolve it"
    if text.startswith("version https://git-lfs"):
        return 'it is a Git LFS pointer. Run "git lfs pull"'
    found = text[error.pos]
    shown = f'"{found}"' if found.isprintable() and found != " " else f"U+{ord(found):04X}"
    return f"unexpected {shown}. Correct it there"
