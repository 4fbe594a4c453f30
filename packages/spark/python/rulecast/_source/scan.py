"""From a list of files to a bundle."""

from __future__ import annotations

import logging
from collections.abc import Iterable
from functools import partial

from .._bundle.bundle import Bundle, create_bundle
from .._bundle.zip import inflate_entry, list_zip
from .._bundle.zip_directory import ZipEntry, invalid_zip
from .._errors import RulecastError, safe_line
from .._limits import Limits
from .classify import EMPTY, SourceFile, classify

_log = logging.getLogger("rulecast")


def scan_files(
    files: Iterable[SourceFile], name: str, limits: Limits, named: bool = False, quiet: bool = False
) -> Bundle:
    """The bundle that `files` make, provided that it is whole and not empty."""
    decisions: list[tuple[str, bytes]] = []
    skipped: list[str] = []
    failures: list[RulecastError] = []
    total = 0
    for file in sorted(files, key=lambda file: file.key):
        try:
            found = classify(file, limits, named)
        except RulecastError as error:
            if error.code == "LIMIT_EXCEEDED":
                raise
            error.decision = file.key
            failures.append(error)
            continue
        if isinstance(found, str):
            skipped.append(f"{file.key} is {found}")
            if found == EMPTY and not quiet:
                _log.warning("%s is empty, so it is left out. If it was a decision, restore it.", safe_line(file.key))
            continue
        decisions.append((file.key, found))
        total += len(found)
        if total > limits.unpacked_bytes:
            raise limits.exceeded(name, "unpacked_bytes")

    bundle = create_bundle(decisions)
    if failures:
        first, *rest = failures
        more = f' {len(rest)} more files can\'t be read; "rulecast check" lists all.' if rest else ""
        raise RulecastError(first.code, first.message + more, decision=first.decision)
    if not decisions:
        seen = f" ({'; '.join(skipped[:3])})" if skipped else ""
        message = f'{name} holds no decision{seen}. A decision is a JDM file, with "nodes" and "edges". Check the path.'
        raise RulecastError("NO_DECISIONS", message)
    return bundle


def scan_zip(data: bytes, name: str, limits: Limits) -> Bundle:
    def read(entry: ZipEntry, at_least: int) -> bytes:
        if entry.is_link:
            problem = "is a link. Make the zip with links followed (zip -r, without -y)"
            raise invalid_zip(f'"{entry.name}" in {name}', problem)
        # What is too large to be a decision is never inflated just to see how it starts.
        return inflate_entry(data, entry, name, at_least if entry.size > limits.decision_bytes else -1)

    files = [SourceFile(key, entry.size, partial(read, entry)) for key, entry in list_zip(data, name, limits)]
    bundle = scan_files(files, name, limits)
    top, *others = {key[: key.find("/") + 1] for key in bundle.decisions}
    return bundle._replace(top_folder=top[:-1]) if top and not others else bundle
