"""What every screen shares."""

from functools import singledispatch

from occledger.adapters.cli.terminal import say
from occledger.domain.reports.answers import Report

MOST_LISTED = 200


@singledispatch
def draw(report: object) -> None:
    raise TypeError(f"no screen for {type(report).__name__}")


def footer(report: Report, *parts: str) -> None:
    known_on = getattr(report, "known_on", None)
    clocks = [
        *parts,
        *([f"as known on {known_on}"] if known_on else []),
        f"ledger position {report.position}" + " (still empty)" * (not report.position),
    ]
    say("; ".join([*clocks, f"occledger {report.version}"]), style="dim")
