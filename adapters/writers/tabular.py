"""The reports that are tables, as rows, and how they are written to a file."""

import dataclasses
import os
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

from occledger.adapters.writers.csv_files import write_csv
from occledger.adapters.writers.files import atomic_write, suffix_of
from occledger.adapters.writers.parquet_files import write_parquet
from occledger.adapters.writers.sheets import Sheet, open_workbook
from occledger.adapters.writers.text import as_json
from occledger.domain.deliverables.other_records import CheckedRoot
from occledger.domain.reports.answers import ContractChange, History, Report, Terms, Windows
from occledger.domain.reports.book import Attention, OpenLeg, Posting, Postings, ReconciledRow, Reconciliation
from occledger.domain.reports.crosscheck import Crosscheck
from occledger.domain.reports.positions import Carried, CarriedPosition, Changes, Roots
from occledger.domain.reports.trail import Audit, Gaps, Review

SUFFIXES = (".csv", ".xlsx", ".json")


class Rows(NamedTuple):
    header: Sequence[str]
    rows: Iterable[Sequence[object]]


def _fields(items: Iterable[object], names: str) -> Rows:
    return Rows(names.split(), map(attrgetter(*names.split()), items))


def _with_baskets(terms: Sequence[Terms], names: str) -> Rows:
    header, rows = _fields(terms, names)
    return Rows([*header, "basket"], ([*row, own.describe()] for row, own in zip(rows, terms, strict=True)))


def rows_of(report: History | Windows | Review | Audit | Gaps) -> Rows:
    if isinstance(report, Windows):
        return _fields(report.windows, "symbol start end delayed cash memos legs")
    if isinstance(report, Gaps):
        return _fields(report.gaps, "number cited_by published kind roots subject url rows")
    if isinstance(report, History):
        names = "symbol start end status cash multiplier settlement basis moved_to memos warnings"
        return _with_baskets(report.periods, names)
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


def _legs(rows: Iterable[ReconciledRow]) -> Rows:
    """A line for each leg, and one for a row that has none."""
    row_names, leg_names = (
        "line account symbol date action contracts",
        "status leg asset owed booked difference lines note",
    )

    def lines() -> Iterator[list[object]]:
        for row in rows:
            (first,) = _fields([row], row_names).rows
            legs = list(_fields(row.legs, leg_names).rows) or [[row.status, *[None] * 7]]
            yield from ([*first, *leg, row.memos, row.warnings] for leg in legs)

    return Rows(f"{row_names} {leg_names} memos warnings".split(), lines())


def sheets_of(report: Report) -> dict[str, Rows]:
    """The sheets of its workbook. The first is also its CSV file."""
    if isinstance(report, Postings):
        posting = " ".join(field.name for field in dataclasses.fields(Posting))
        return {
            "Postings": _fields(report.postings, posting),
            "Attention": _fields(report.attention, " ".join(Attention.model_fields)),
            "Open": _fields(report.open, " ".join(OpenLeg.model_fields)),
            "Totals": _fields(report.totals, "account asset amount"),
            **({"Opening": _fields(report.opening, posting)} if report.opening else {}),
        }
    if isinstance(report, Reconciliation):
        breaks_first = sorted(report.rows, key=lambda row: (row.status == "matched", row.status == "pending"))
        return {"Reconciliation": _legs(breaks_first)}
    if isinstance(report, Carried):
        return {
            "Positions": _fields(report.rows, " ".join(field.name for field in dataclasses.fields(CarriedPosition)))
        }
    if isinstance(report, Changes):
        return {"Changes": _fields(report.changes, " ".join(ContractChange.model_fields))}
    if isinstance(report, Roots):
        return {"Roots": _with_baskets(report.roots, "symbol status cash multiplier memos missing_memos warnings")}
    if isinstance(report, Crosscheck):
        return {"Crosscheck": _fields(report.rows, " ".join(CheckedRoot.model_fields))}
    assert isinstance(report, History | Windows | Review | Audit | Gaps)
    return {type(report).__name__: rows_of(report)}


def write_report(output: str | os.PathLike[str], report: Report) -> None:
    allowed = (*SUFFIXES, ".parquet") if isinstance(report, Carried | Changes) else SUFFIXES
    suffix, sheets = suffix_of(output, allowed), sheets_of(report)
    with atomic_write(output) as stream:
        if suffix == ".json":
            stream.write(as_json(report).encode() + b"\n")
        elif suffix == ".parquet":
            write_parquet(stream, *next(iter(sheets.values())))
        elif suffix == ".csv":
            write_csv(stream, *next(iter(sheets.values())))
        else:
            with open_workbook(stream) as workbook:
                for title, table in {**sheets, "About": _about(report)}.items():
                    sheet = Sheet(workbook, title, table.header)
                    for row in table.rows:
                        sheet.append(row)


def _about(report: Report) -> Rows:
    named = {"run": "Run", "source": "Input file", "source_sha256": "Input SHA-256"}
    rows: list[Sequence[object]] = [["Ledger position", report.position], ["occledger version", report.version]]
    rows += ([label, getattr(report, name)] for name, label in named.items() if hasattr(report, name))
    return Rows(["item", "value"], [*rows, *(["Note", note] for note in getattr(report, "notes", ()))])
