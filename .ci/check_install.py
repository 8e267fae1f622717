"""Fails unless the installed package holds every source file of the checkout, and puts only `occledger` on the path."""

import subprocess
import sys
from importlib.metadata import files

installed = {str(file) for file in files("occledger") or ()}
tops = {name.partition("/")[0] for name in installed if not name.startswith("..") and ".dist-info" not in name}
tracked = subprocess.check_output(["git", "ls-files", "domain", "projections", "adapters"], cwd=sys.argv[1], text=True)
absent = [name for name in tracked.splitlines() if f"occledger/{name}" not in installed]
if tops != {"occledger"} or absent:
    sys.exit(f"On the import path: {sorted(tops)}. Not installed: {absent}.")
