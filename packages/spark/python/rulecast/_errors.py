"""The one exception type, whose messages are one line and hold no secret."""

from __future__ import annotations

import importlib
import re
from typing import Any

_SCHEME = r"\b[a-z][a-z0-9+.-]{0,15}://"
_FLAGS = re.IGNORECASE | re.ASCII
_PRIVATE_KEY = re.compile(r"-----BEGIN [A-Z ]*PRIVATE KEY-----.*?(-----END [A-Z ]*PRIVATE KEY-----|\Z)", re.DOTALL)
_USER_AND_PASSWORD = re.compile(rf"({_SCHEME})[^\s/:@]*:[^\s@]{{0,512}}@(?=[\w\[])", _FLAGS)
_QUERY = re.compile(rf"""({_SCHEME}[^\s?"<>]{{0,2048}})\?[^\s"<>]*[^\s"'<>.,:;)]""", _FLAGS)
_NAMED_SECRET = re.compile(
    r"""\b(AccountKey|SharedAccessSignature|sig|Signature|Credential|X-Amz-Security-Token|access_token)=[^\s;&"'<>]+""",
    _FLAGS,
)
# Control characters, line separators, the marks that reorder the text around them, and halves of surrogate pairs.
# Such a half, from a file name or a JSON escape, could be neither printed nor sent to the JVM.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def redact(text: str) -> str:
    """Removes passwords, URL queries (SAS tokens, presigned signatures), account keys and private keys from a text."""
    text = _PRIVATE_KEY.sub("[private key]", text)
    text = _USER_AND_PASSWORD.sub(r"\1", text)
    text = _QUERY.sub(r"\1", text)
    return _NAMED_SECRET.sub(r"\1=[hidden]", text)


def safe_line(text: str) -> str:
    """Text that is safe to log as one line: it has no secret, and can't start another or steer a terminal."""
    return _UNPRINTABLE.sub(lambda mark: f"\\u{ord(mark[0]):04x}", redact(text))


class RulecastError(Exception):
    """Every failure that Rulecast reports. Branch on `code`; the message is for people and may change."""

    def __init__(
        self, code: str, message: str, decision: str | None = None, node: str | None = None, digest: str | None = None
    ) -> None:
        self.message = safe_line(message)
        self.code = code
        self.decision = decision
        self.node = node
        self.digest = digest
        super().__init__(code, self.message)

    def __str__(self) -> str:
        # A traceback is often all that a failed job leaves, so it carries the code.
        return f"{self.code}: {self.message}"


def import_optional(module: str, package: str, purpose: str) -> Any:
    """Imports a module on first need, and turns its absence into the command that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        state = "is not installed" if isinstance(error, ModuleNotFoundError) else f"failed to load ({error})"
        message = f"{purpose} needs {package}, which {state}. Run: pip install {package}"
        raise RulecastError("MISSING_DEPENDENCY", message) from error
