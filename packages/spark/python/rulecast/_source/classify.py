"""Which files are decisions."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from .._errors import RulecastError
from .._limits import Limits
from .text import decode_text, parse_json

_HEAD_BYTES = 4096
_FLAGS = re.IGNORECASE | re.ASCII
_BACKUP = re.compile(r"(~|\.(bak|backup|orig|old|rej|save|sw[a-p]|tmp))\Z|^#.*#\Z", _FLAGS)
_TEST_NAME = re.compile(r"\.test(\.json)?\Z", _FLAGS)
# Other tools' files, many of which hold comments. Only their content can make them decisions.
_TOOL_CONFIG = re.compile(
    r"([jt]sconfig(\..+)?|package(-lock)?|turbo|deno|devcontainer|api-extractor|typedoc)\.json", _FLAGS
)
_DECISION_WORDS = re.compile(rb'"(nodes|edges|blocks)"\s*:|vnd\.gorules')
_JSON_OPENING = re.compile(rb"\s*(<{7}[^\r\n]*\s*)?\{|version https://git-lfs")
# A save that is cut off leaves nothing, a byte-order mark, white space, or after a crash zeros.
_BLANK = re.compile(rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\0\t\n\r ]*")
#: The reason for a file with no extension and nothing in it, which may be a decision whose save failed.
EMPTY = "empty"
_NOT_ASCII = bytes([0, *range(0x80, 0x100)])


class SourceFile(NamedTuple):
    """A file of a folder or zip, not read yet."""

    key: str
    size: int
    #: Gives at least that many bytes from its start, or all of them for -1.
    read: Callable[[int], bytes]


def is_hidden_name(name: str) -> bool:
    """Dot files and folders hold credentials (`.config/project.json`): they are never opened."""
    return name.startswith(".") or name in ("__MACOSX", "node_modules")


def classify(file: SourceFile, limits: Limits, named: bool) -> bytes | str:
    """A decision's text, or the reason why the file is none. `named` says that its name does not rule it out.

    Raises for a file that was meant as a decision and can't be read: skipping it would run without it.
    """
    name = file.key.rpartition("/")[2]
    if not named and (reason := _ruled_out(file.key, name)):
        return reason

    meant = named or bool(re.search(r"\.(json|jdm)\Z", name, _FLAGS) and not _TOOL_CONFIG.fullmatch(name))
    if not meant:
        is_bare = not re.search(r"\.[a-z][a-z0-9]*\Z", name, _FLAGS)
        head = _head(file, is_bare)
        if (
            is_bare
            and _BLANK.fullmatch(head)
            and file.size <= limits.decision_bytes
            and _BLANK.fullmatch(file.read(-1))
        ):
            return EMPTY
        opening = _ascii_of(head)
        mentions_decision = bool(_DECISION_WORDS.search(opening))
        if not _JSON_OPENING.match(opening) and not (is_bare and mentions_decision):
            return "not JSON"
        meant = is_bare or mentions_decision
    if file.size > limits.decision_bytes:
        if meant:
            raise limits.exceeded(file.key, "decision_bytes")
        return "not a decision"

    raw = file.read(-1)
    try:
        text = decode_text(raw, file.key)
        document = parse_json(text, file.key)
    except RulecastError:
        if meant or _DECISION_WORDS.search(_ascii_of(raw)):
            raise
        return "not JSON"
    if not isinstance(document, dict):
        return "not a decision"
    if document.get("contentType") == "test":
        return "a test file"
    return text.encode() if _is_decision(document, file.key) else "not a decision"


def _ruled_out(key: str, name: str) -> str | None:
    if any(map(is_hidden_name, key.split("/"))):
        return "hidden"
    if _BACKUP.search(name):
        return "an editor backup"
    return "a test file" if _TEST_NAME.search(name) else None


def _is_decision(document: dict[str, object], key: str) -> bool:
    nodes, edges = document.get("nodes"), document.get("edges")
    if (isinstance(nodes, list) and isinstance(edges, list)) or isinstance(document.get("blocks"), list):
        return True
    has_graph_nodes = isinstance(nodes, list) and any(
        isinstance(node, dict) and str(node.get("type")).endswith("Node") for node in nodes
    )
    if has_graph_nodes or isinstance(edges, list) or document.get("contentType") == "application/vnd.gorules.decision":
        lacks = "edges" if isinstance(nodes, list) else "nodes"
        message = (
            f'{key} looks like a decision but has no "{lacks}" list. Export it again, or move it out of the rules.'
        )
        raise RulecastError("INVALID_DECISION", message)
    return False


def _head(file: SourceFile, is_bare: bool) -> bytes:
    try:
        return file.read(_HEAD_BYTES)[:_HEAD_BYTES]
    except RulecastError as error:
        # A bare name that links to nothing may have been a decision, or a whole folder of them.
        if is_bare or error.code != "SOURCE_NOT_FOUND":
            raise
        return b""


def _ascii_of(data: bytes) -> bytes:
    """Enough of a text to recognise it in any encoding."""
    return data.translate(None, _NOT_ASCII)
