"""Help with a mistyped name."""

from __future__ import annotations

from collections.abc import Iterable


def suggest(wanted: str, candidates: Iterable[str]) -> str:
    """A sentence that names the candidates nearest to `wanted`, or some of them if none is near."""
    target = _bare(wanted)[:256]

    def score(name: str) -> float:
        return min(_distance(target, _bare(name)), _distance(_leaf(target), _leaf(_bare(name))) + 0.5)

    ranked = sorted(((score(name), f'"{name}"') for name in candidates), key=lambda pair: pair[0])
    near = [name for distance, name in ranked if distance <= max(2.5, len(_leaf(target)) / 3)]
    if near:
        return f"Did you mean {' or '.join(near[:3])}?"
    if not ranked:
        return "There are none yet."
    more = f" and {len(ranked) - 5} more" if len(ranked) > 5 else ""
    return f"It has {', '.join(name for _, name in ranked[:5])}{more}."


def _bare(name: str) -> str:
    return name.lower().removesuffix(".json")


def _leaf(name: str) -> str:
    return name.rpartition("/")[2]


def _distance(left: str, right: str) -> int:
    row = list(range(len(right) + 1))
    for i, a in enumerate(left, 1):
        above, row = row, [i]
        for j, b in enumerate(right):
            row.append(min(above[j] + (a != b), above[j + 1] + 1, row[j] + 1))
    return row[-1]


def nearest_name(name: str, candidates: Iterable[str]) -> str | None:
    """The candidate that `name` is most likely a slip for, if any is near enough. Case does not count."""
    gaps = {candidate: _distance(name.lower(), candidate.lower()[:256]) for candidate in candidates}
    nearest = min(gaps, key=gaps.__getitem__, default=None)
    return nearest if nearest is not None and gaps[nearest] <= min((len(name) - 1) // 2, 2) else None
