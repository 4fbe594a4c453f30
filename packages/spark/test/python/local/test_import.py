import ast
import subprocess
import sys
from pathlib import Path

import rulecast

PACKAGE = Path(rulecast.__file__)


def import_as(version):
    # Only the version is pretended. What matters is that nothing else of the package runs before it is checked.
    script = f"""
import sys
sys.version_info, sys.version = {version}, "{".".join(map(str, version))} (main)"
try:
    import rulecast
except ImportError as error:
    print(error, [name for name in sys.modules if name.startswith("rulecast")])
"""
    return subprocess.run([sys.executable, "-c", script], cwd=PACKAGE.parents[1], capture_output=True, text=True).stdout


def test_an_older_python_is_told_which_it_needs():
    said = import_as((3, 9, 18))
    assert said.startswith("rulecast needs Python 3.10 or later, and this is 3.9.18.")
    assert said.endswith(" []\n")


def test_an_older_python_can_parse_what_it_reads_before_that():
    for path in (PACKAGE, *PACKAGE.parents[1].glob("jobs/*.py")):
        ast.parse(path.read_text("utf-8"), feature_version=(3, 9))
