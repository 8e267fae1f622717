"""Judges the book on many seeds of the simulated broker, and prints each failure with all that led to it."""

import argparse
import sys

from tests.market.broker.seeds import failures
from tests.market.broker.trial import Counts


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.market.broker", description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--postgres", metavar="URL", help="a server for throw-away databases; default: SQLite")
    parser.add_argument("--brief", action="store_true", help="print failures without what led to them")
    options = parser.parse_args()
    counts, failed = Counts(), 0
    for failure in failures(range(options.first, options.first + options.seeds), options.postgres, counts):
        failed += 1
        print(failure.partition("\n")[0] if options.brief else f"{failure}\n", flush=True)
    print(f"{options.seeds:,} seeds, {failed} failed.")
    for title, counter in (("In all", counts.general), ("Faults", counts.faults), ("Open items", counts.items)):
        print(f"{title}:", *(f"{count:9,} {name}" for name, count in sorted(counter.items())), sep="\n")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
