"""The layout of each report as tables, and the function that writes a report to a file."""

import dataclasses
import os
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from typing import IO, NamedTuple

from occledger.adapters.writers.csv_files import write_csv
from occledger.adapters.writers.files import atomic_write, suffix_of
from occledger.adapters.writers.parquet_files import write_parquet
from occledger.adapters.writers.sheets import Sheet, open_workbook
from occledger.adapters.writers.text import as_json
from occledger.domain.deliverables.other_records import CheckedRoot
from occledger.domain.reports.answers import ContractChange, History, Report, Terms, Windows
from occledger.domain.reports.book import (
    Attention,
    BookAudit,
    BookEvent,
    OpenLeg,
    Posting,
    Postings,
    ReconciledRow,
    Reconciliation,
    Unexplained,
)
from occledger.domain.reports.crosscheck import Crosscheck
from occledger.domain.reports.positions import Carried, CarriedPosition, Changes, Roots
from occledger.domain.reports.trail import Audit, Gaps, Review

SUFFIXES = (".csv", ".xlsx", ".json")
_ROOT_COLUMNS = ("symbol", "status", "cash", "multiplier", "memos", "missing_memos", "warnings")
_WINDOW_COLUMNS = ("symbol", "start", "end", "delayed", "cash", "memos", "legs")
_GAP_COLUMNS = ("number", "cited_by", "published", "kind", "roots", "subject", "url", "rows")
_PERIOD_COLUMNS = (
    "symbol",
    "start",
    "end",
    "status",
    "cash",
    "multiplier",
    "settlement",
    "basis",
    "moved_to",
    "memos",
    "warnings",
)
_EVENT_COLUMNS = (
    "position",
    "event",
    "memo",
    "published",
    "subject",
    "recorded_at",
    "recorded_by",
    "reason",
    "source",
    "source_sha256",
    "hash",
)
_EXERCISE_COLUMNS = ("line", "account", "symbol", "date", "action", "contracts")
_LEG_COLUMNS = ("status", "leg", "asset", "owed", "booked", "difference", "lines", "note")


class Table(NamedTuple):
    """The names of the columns, and the rows. The rows may be read only once."""

    header: Sequence[str]
    rows: Iterable[Sequence[object]]


def write_report(output: str | os.PathLike[str], report: Report) -> None:
    """Write a report in the format that the file's suffix names. CSV and Parquet hold only its first table."""
    allowed = (*SUFFIXES, ".parquet") if isinstance(report, Carried | Changes) else SUFFIXES
    suffix = suffix_of(output, allowed)
    tables = _tables_of(report)
    first_table = next(iter(tables.values()))
    with atomic_write(output) as stream:
        if suffix == ".json":
            stream.write(as_json(report).encode() + b"\n")
        elif suffix == ".parquet":
            write_parquet(stream, first_table.header, first_table.rows)
        elif suffix == ".csv":
            write_csv(stream, first_table.header, first_table.rows)
        else:
            _write_workbook(stream, {**tables, "About": _about_table(report)})


def _write_workbook(stream: IO[bytes], tables: dict[str, Table]) -> None:
    with open_workbook(stream) as workbook:
        for title, table in tables.items():
            sheet = Sheet(workbook, title, table.header)
            for row in table.rows:
                sheet.append(row)


def _tables_of(report: Report) -> dict[str, Table]:
    """Return the report's tables, by the titles of their sheets."""
    match report:
        case Postings():
            return _postings_tables(report)
        case Reconciliation():
            breaks_first = sorted(report.rows, key=lambda row: (row.status == "matched", row.status == "pending"))
            return {"Reconciliation": _reconciliation_table(breaks_first, report.unexplained)}
        case Carried():
            return {"Positions": _table(report.rows, [field.name for field in dataclasses.fields(CarriedPosition)])}
        case Changes():
            return {"Changes": _table(report.changes, list(ContractChange.model_fields))}
        case Roots():
            return {"Roots": _terms_table(report.roots, _ROOT_COLUMNS)}
        case Crosscheck():
            return {"Crosscheck": _table(report.rows, list(CheckedRoot.model_fields))}
        case Windows():
            return {"Windows": _table(report.windows, _WINDOW_COLUMNS)}
        case Gaps():
            return {"Gaps": _table(report.gaps, _GAP_COLUMNS)}
        case History():
            return {"History": _terms_table(report.periods, _PERIOD_COLUMNS)}
        case Review():
            return {"Review": _review_table(report)}
        case BookAudit():
            return {"Audit": _table(report.events, list(BookEvent.model_fields))}
        case Audit():
            return {"Audit": _audit_table(report)}
    raise TypeError(f"no table for {type(report).__name__}")


def _table(items: Iterable[object], attributes: Sequence[str]) -> Table:
    """Return a table with a row for each item, and a column for each of the named attributes."""
    return Table(attributes, map(attrgetter(*attributes), items))


def _terms_table(items: Iterable[Terms], attributes: Sequence[str]) -> Table:
    """Return a table of the named attributes, with the deliverable in words as its last column."""
    cells_of = attrgetter(*attributes)
    return Table([*attributes, "basket"], ([*cells_of(terms), terms.describe()] for terms in items))


def _postings_tables(report: Postings) -> dict[str, Table]:
    posting_columns = [field.name for field in dataclasses.fields(Posting)]
    tables = {
        "Postings": _table(report.postings, posting_columns),
        "Attention": _attention_table(report.attention),
        "Open": _table(report.open, list(OpenLeg.model_fields)),
        "Totals": _table(report.totals, ["account", "asset", "amount"]),
    }
    if report.opening:
        tables["Opening"] = _table(report.opening, posting_columns)
    return tables


def _attention_table(items: Iterable[Attention]) -> Table:
    """Return a line for each item. When it was opened takes two columns, at the end."""
    columns = [name for name in Attention.model_fields if name != "since"]
    cells_of = attrgetter(*columns)
    lines = ([*cells_of(item), item.since and item.since.run, item.since and item.since.day] for item in items)
    return Table([*columns, "since_run", "since_day"], lines)


def _review_table(report: Review) -> Table:
    """Return a line for each finding of each held memo."""
    lines = []
    for memo in report.memos:
        memo_cells = [memo.id, memo.published, memo.subject, memo.roots]
        for finding in memo.findings:
            lines.append([*memo_cells, finding.code, finding.message, finding.quote, finding.next_step])
    return Table(["id", "published", "subject", "roots", "code", "problem", "quote", "next_step"], lines)


def _audit_table(report: Audit) -> Table:
    """Return a line for each change that an event made, and one for an event that made none."""
    cells_of = attrgetter(*_EVENT_COLUMNS)

    def lines() -> Iterator[list[object]]:
        for event in report.events:
            if not event.changes:
                yield [*cells_of(event), "", None, None]
            for change in event.changes:
                yield [*cells_of(event), change.field, change.before, change.after]

    return Table([*_EVENT_COLUMNS, "field", "before", "after"], lines())


def _reconciliation_table(rows: Iterable[ReconciledRow], unexplained: Iterable[Unexplained]) -> Table:
    """Return a line for each unexplained movement, one for each leg, and one for a row that has none."""
    exercise_cells, leg_cells = attrgetter(*_EXERCISE_COLUMNS), attrgetter(*_LEG_COLUMNS)
    empty_cells = [None] * (len(_LEG_COLUMNS) - 1)

    def lines() -> Iterator[list[object]]:
        for moved in unexplained:
            legs = ["unexplained", None, moved.asset, None, moved.amount, None, moved.line, moved.reason]
            yield [moved.line, moved.account, None, moved.date, None, None, *legs, None, None]
        for row in rows:
            if not row.legs:
                yield [*exercise_cells(row), row.status, *empty_cells, row.memos, row.warnings]
            for leg in row.legs:
                yield [*exercise_cells(row), *leg_cells(leg), row.memos, row.warnings]

    return Table([*_EXERCISE_COLUMNS, *_LEG_COLUMNS, "memos", "warnings"], lines())


def _about_table(report: Report) -> Table:
    """Return the table that says where a report came from, and gives its notes."""
    rows: list[Sequence[object]] = [["Ledger position", report.position], ["occledger version", report.version]]
    for attribute, label in (("run", "Run"), ("source", "Input file"), ("source_sha256", "Input SHA-256")):
        if hasattr(report, attribute):
            rows.append([label, getattr(report, attribute)])
    rows += (["Note", note] for note in getattr(report, "notes", ()))
    return Table(["item", "value"], rows)
