"""Shortens the start of every later task in a worker."""

from __future__ import annotations

import os
import re
import sys
from zipimport import zipimporter

#: Spark's own archives, and the runtime, which is named by its content. None changes while a worker runs.
_UNCHANGING = re.compile(r"pyspark\.zip|py4j-.*\.zip|spark-core_.*\.jar|rulecast-[0-9a-f]{16}\.zip")


def drop_zip_importers() -> None:
    """Before each task, Spark 3.5 has every cached importer read its whole archive's directory again.

    There is one for each package in a zip, so that takes longer than a small partition's rows. Python makes an importer
    anew when an import needs it, from the directory that it has already read.
    """
    for path, importer in list(sys.path_importer_cache.items()):
        if isinstance(importer, zipimporter) and _UNCHANGING.fullmatch(os.path.basename(importer.archive)):
            sys.path_importer_cache.pop(path, None)
