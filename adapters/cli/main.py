"""The command line's entry point."""

import gc
import sys


def main() -> None:
    """Run the command that the process was started with, and exit with its status."""
    # Most of a one-off query is imports. Collecting during them, and again at exit, would add a third to it.
    gc.disable()
    try:
        from occledger.adapters.cli.app import run
    except KeyboardInterrupt:
        sys.exit(130)

    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    status = run(sys.argv[1:])
    gc.freeze()
    sys.exit(status)
