"""Judges the ledger on many seeds, and prints each failure with its shrunken history."""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from tests.market.judge import WrongAnswer, judged
from tests.market.ledgers import InMemory, OnDisk


def judge(options, seed):
    ledger = OnDisk if options.on_disk else InMemory
    try:
        return judged(
            seed, lambda trial: trial.run(options.removals), ledger, options.sample or None, options.memos
        ), None
    except WrongAnswer as failure:
        return Counter(failed=1), str(failure)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.market", description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--removals", type=int, help="memos to leave out in turn for each seed; default: each")
    parser.add_argument("--on-disk", action="store_true", help="use only the public API, as any release offers it")
    parser.add_argument("--brief", action="store_true", help="print failures without their histories")
    parser.add_argument("--memos", action="store_true", help="print a failure's memos in full, not a line for each")
    parser.add_argument("--sample", type=int, default=50, help="questions about roots for each ledger; 0 asks all")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    totals = Counter()
    with ProcessPoolExecutor(options.workers) as pool:
        for counts, failure in pool.map(partial(judge, options), range(options.first, options.first + options.seeds)):
            totals += counts
            if failure:
                print(failure.partition("\n")[0] if options.brief else failure, flush=True)
    print(
        f"{options.seeds:,} seeds, {totals['failed']} failed.", ", ".join(f"{n:,} {name}" for name, n in totals.items())
    )
    return int(bool(totals["failed"]) or totals["unknown"] * 100 >= totals["asked"])


if __name__ == "__main__":
    sys.exit(main())
