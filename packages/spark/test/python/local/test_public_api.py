import inspect
import subprocess
import sys
from pathlib import Path

import rulecast

SNAPSHOT = Path(__file__).with_name("public-api.txt")
# These are made by Rulecast only.
NOT_CONSTRUCTED = {"CustomRequest", "Rules", "SharedRules", "Split"}


def signature(name, function):
    return f"{name}{inspect.signature(function)}".replace("'", "")


def describe(name):
    value = getattr(rulecast, name)
    if not inspect.isclass(value):
        return [signature(name, value)]
    lines = [name if name in NOT_CONSTRUCTED else signature(name, value.__init__)]
    lines += [f"{name}.{field}: {kind}" for field, kind in inspect.get_annotations(value).items()]
    for member in vars(value):
        if not member.startswith("_") or member in ("__enter__", "__exit__"):
            found = getattr(value, member)
            lines.append(signature(f"{name}.{member}", found) if callable(found) else f"{name}.{member}")
    return lines


def test_is_as_released():
    """A line may be added to the snapshot. Changing or removing one breaks users' programs."""
    assert [line for name in rulecast.__all__ for line in describe(name)] == SNAPSHOT.read_text().splitlines()
    assert sorted(name for name in vars(rulecast) if not name.startswith("_")) == sorted(rulecast.__all__)


def test_importing_it_needs_no_other_package():
    subprocess.run([sys.executable, "-S", "-c", "import rulecast"], cwd=Path(rulecast.__file__).parents[1], check=True)
