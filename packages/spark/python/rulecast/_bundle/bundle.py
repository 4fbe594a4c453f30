"""An immutable set of decisions, named by its content."""

from __future__ import annotations

import json
from collections.abc import Iterable
from hashlib import sha256
from typing import NamedTuple

from .._errors import RulecastError
from .._suggest import suggest
from .keys import CONTROL, fold_key


class Bundle(NamedTuple):
    digest: str
    #: UTF-8 with no BOM and LF line ends, in the order of the keys' UTF-8 bytes.
    decisions: dict[str, bytes]
    by_folded_key: dict[str, str]
    #: Set for a plain zip whose decisions all lie in one folder: keys also resolve from inside it.
    top_folder: str | None = None

    def resolve(self, key: str) -> str:
        """The bundle's own key for `key`: exactly, then ignoring `.json` and case."""
        if not isinstance(key, str):
            raise RulecastError("INVALID_ARGUMENT", 'A decision\'s key must be a string, such as "pricing".')
        found = key if key in self.decisions else self.by_folded_key.get(fold_key(key))
        if found is None and self.top_folder is not None:
            found = self.by_folded_key.get(fold_key(f"{self.top_folder}/{fold_key(key)}"))
        if found is None:
            message = f'The bundle has no decision "{key}". {suggest(key, self.decisions)}'
            raise RulecastError("DECISION_NOT_FOUND", message, decision=key, digest=self.digest)
        return found


def create_bundle(decisions: Iterable[tuple[str, bytes]]) -> Bundle:
    ordered = sorted(decisions, key=lambda decision: decision[0].encode())
    by_folded_key: dict[str, str] = {}
    for key, _ in ordered:
        if CONTROL.search(key):
            raise RulecastError("INVALID_PATH", f"The name {json.dumps(key)} holds a control character. Rename it.")
        folded = fold_key(key)
        if folded in by_folded_key:
            message = (
                f'A look-up could confuse "{by_folded_key[folded]}" with "{key}", since it ignores case, ".json" '
                "and how accents are composed. Rename or remove one."
            )
            raise RulecastError("AMBIGUOUS_KEY", message, decision=key)
        by_folded_key[folded] = key
    listing = "".join(f"{sha256(text).hexdigest()}  {key}\n" for key, text in ordered)
    return Bundle(f"sha256:{sha256(listing.encode()).hexdigest()}", dict(ordered), by_folded_key)
