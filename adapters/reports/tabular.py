"""The reports that are tables, as rows, and how they are written to a file."""

import os
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from occledger.adapters.reports.files import suffix_of, whole_file
from occledger.adapters.reports.sheets import Sheet, workbook_on, write_csv
from occledger.adapters.reports.text import as_json
from occledger.domain.reports.answers import History, Report, Windows
from occledger.domain.reports.trail import Audit, Gaps, Review

SUFFIXES = (".csv", ".xlsx", ".json")


class Rows(NamedTuple):
    header: Sequence[str]
    rows: Iterable[Sequence[object]]


def _fields(items: Iterable[object], names: str) -> Rows:
    return Rows(names.split(), ([getattr(item, name) for name in names.split()] for item in items))


def rows_of(report: History | Windows | Review | Audit | Gaps) -> Rows:
    if isinstance(report, Windows):
        return _fields(report.windows, "symbol start end delayed cash memos legs")
    if isinstance(report, Gaps):
        return _fields(report.gaps, "number cited_by published kind roots subject")
    if isinstance(report, History):
        header, rows = _fields(
            report.periods, "symbol start end status cash multiplier settlement basis moved_to memos warnings"
        )
        return Rows([*header, "basket"], ([*row, p.describe()] for row, p in zip(rows, report.periods, strict=True)))
    if isinstance(report, Review):
        return Rows(
            ["id", "published", "subject", "roots", "code", "problem", "quote", "next_step"],
            (
                [m.id, m.published, m.subject, m.roots, f.code, f.message, f.quote, f.next_step]
                for m in report.memos
                for f in m.findings
            ),
        )
    header, rows = _fields(
        report.events, "position event memo published subject recorded_at recorded_by reason source source_sha256 hash"
    )
    return Rows(
        [*header, "field", "before", "after"],
        (
            [*row, *change]
            for row, event in zip(rows, report.events, strict=True)
            for change in [(c.field, c.before, c.after) for c in event.changes] or [("", None, None)]
        ),
    )


def write_report(output: str | os.PathLike[str], report: Report, table: Rows) -> None:
    suffix = suffix_of(output, SUFFIXES)
    with whole_file(output) as stream:
        if suffix == ".json":
            stream.write(as_json(report).encode() + b"\n")
        elif suffix == ".csv":
            write_csv(stream, *table)
        else:
            with workbook_on(stream) as workbook:
                sheet = Sheet(workbook, type(report).__name__, table.header)
                for row in table.rows:
                    sheet.append(row)
                about = Sheet(workbook, "About", ["item", "value"])
                about.append(["Ledger position", report.position])
                about.append(["occledger version", report.version])
