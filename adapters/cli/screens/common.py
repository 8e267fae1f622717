"""The function `draw`, which picks the screen for a report, and the parts that the screens share."""

from collections import Counter
from collections.abc import Iterable
from functools import singledispatch

from occledger.adapters.cli.terminal import print_line
from occledger.domain.reports.answers import Report

MAX_ROWS_SHOWN = 200


@singledispatch
def draw(report: object) -> None:
    """Print a report for a person to read. Each type of report registers its screen with this function."""
    raise TypeError(f"no screen for {type(report).__name__}")


def print_footer(report: Report, *remarks: str) -> None:
    """Print the last line of a screen: the remarks, and then the clocks and the release that gave the report."""
    parts = list(remarks)
    if known_on := getattr(report, "known_on", None):
        parts.append(f"as known on {known_on}")
    parts.append(f"ledger position {report.position}" if report.position else "ledger position 0 (still empty)")
    parts.append(f"occledger {report.version}")
    print_line("; ".join(parts), style="dim")


def plural(noun: str, count: int) -> str:
    """Return the noun in the form that goes with the count."""
    return noun if count == 1 else f"{noun}s"


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 memo" or "1,200 memos"."""
    return f"{count:,} {plural(noun, count)}"


def tally(statuses: Iterable[str]) -> str:
    """Return how often each status occurs, such as "3 matched, 1 pending"."""
    return ", ".join(f"{count:,} {status}" for status, count in Counter(statuses).items())
