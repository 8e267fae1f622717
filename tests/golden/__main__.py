"""Writes the golden files again."""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.golden.records import FOLDER, RECORDS

os.environ["OCCLEDGER_USER"] = "tester"
for name, lines_of in RECORDS.items():
    with TemporaryDirectory() as folder:
        lines = list(lines_of(Path(folder)))
    (FOLDER / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
