"""How the ledger's reports look in a terminal."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from occledger.adapters.cli.screens.common import MOST_LISTED, draw, footer
from occledger.adapters.cli.screens.positions import draw_changes
from occledger.adapters.cli.terminal import facts, marked, say, table, text
from occledger.adapters.writers.wording import (
    deliverable_facts,
    describe_delayed_legs,
    field_name,
    period_notes,
    row_counts,
    signed_amount,
)
from occledger.domain.memos.findings import Finding
from occledger.domain.reports.answers import Deliverable, History, Report, Windows
from occledger.domain.reports.reprocessing import (
    MovementChange,
    ReprocessedRow,
    Reprocessing,
    ReprocessingSummary,
    Total,
)
from occledger.domain.reports.trail import Audit, AuditEvent, Ingested, MemoDetail, Reread, Review, Verification
from occledger.domain.values import dollars


@draw.register
def _deliverable(answer: Deliverable) -> None:
    say(text(f"{answer.symbol} on {answer.as_of}", "bold"), "  ", marked(answer.status), "\n")
    facts([*deliverable_facts(answer), *(("Note", text(warning, "yellow")) for warning in answer.warnings)])
    say()
    if answer.explanation:
        table(
            ["Field", "Value", "Memo", "Position", "The memo's words"],
            [
                (e.field, e.value, e.memo, e.position, e.quote or f"entered by {e.amended_by or 'the reader'}")
                for e in answer.explanation
            ],
        )
        say()
    footer(answer)


@draw.register
def _history(report: History) -> None:
    rows = [
        (p.symbol, p.start, p.end, marked(p.status), p.describe(), p.memos, period_notes(p)) for p in report.periods
    ]
    table(["Root", "From", "To", "Status", "Delivers", "Memos", "Notes"], rows)
    if report.changes:
        say()
        draw_changes(report.changes)
    footer(report)


@draw.register
def _windows(report: Windows) -> None:
    rows = [
        (
            w.symbol,
            w.start,
            w.end or "open",
            describe_delayed_legs(w),
            "pending" if w.cash is None else dollars(w.cash),
            w.memos,
        )
        for w in report.windows
    ]
    if rows:
        table(["Root", "From", "To", "Delayed", "Cash", "Memos"], rows, right=["Cash"])
    footer(report, _counted(len(rows), "window"))


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _findings(findings: Iterable[Finding]) -> None:
    for finding in findings:
        label = text(f"{finding.code}: {finding.message}", "red" if finding.holds else "yellow")
        facts(
            [
                ("Held" if finding.holds else "Note", label),
                ("Says", finding.quote and f'"{finding.quote}"'),
                ("Next", finding.next_step),
            ]
        )


@draw.register
def _ingested(report: Ingested) -> None:
    notable = [memo for memo in report.memos if memo.findings or memo.message]
    listed = report.memos if len(report.memos) <= MOST_LISTED else notable
    if listed:
        table(
            ["Outcome", "Memo", "Kind", "File"],
            [(marked(m.outcome), m.id, (m.kind or "").replace("_", " "), m.source) for m in listed],
        )
    for memo in notable[:MOST_LISTED]:
        say("\n", text(memo.source, "bold"), f": {memo.message}" if memo.message else "")
        _findings(memo.findings)
    for own in report.lists:
        say(
            "\n",
            text(own.source, "bold"),
            f": {own.rows:,} rows, of which {own.passed_over:,} cannot bear on an equity option.",
        )
        for warning in own.warnings:
            say(warning, style="yellow")
    say()
    footer(
        report, ", ".join(f"{n:,} {outcome}" for outcome, n in Counter(memo.outcome for memo in report.memos).items())
    )


@draw.register
def _review(report: Review) -> None:
    for memo in report.memos:
        say(text(f"Memo {memo.id}", "bold"), f"  {memo.published}  {memo.subject}  {'/'.join(memo.roots)}")
        _findings(memo.findings)
        say()
    if report.memos:
        say(
            "To edit a reading: occledger memo ID --reading > reading.json, then occledger amend ID "
            "reading.json --reason TEXT"
        )
    footer(report, f"{_counted(len(report.memos), 'memo')} held")


@draw.register
def _memo(memo: MemoDetail) -> None:
    say(
        text(f"Memo {memo.id}", "bold"),
        f"  {memo.published}  {memo.subject}  ",
        marked(memo.state),
        f" by {memo.replaced_by}" if memo.replaced_by else "",
        "\n",
    )
    say(memo.text.strip().replace("\r\n", "\n").replace("\r", "\n").replace("\f", "\n"), "\n")
    table(
        ["Field", "Value", "The memo's words"],
        [(field_name(value.field), value.value, value.quote) for value in memo.values],
    )
    say()
    if memo.sentences:
        table(["Sentence", "Words"], [(marked(own.verdict), own.quote) for own in memo.sentences])
        say()
    _findings(memo.findings)
    _events(memo.events)
    footer(memo)


def _events(events: Iterable[AuditEvent]) -> None:
    for event in events:
        say(
            text(f"{event.position}  {event.event}", "bold"),
            f"  memo {event.memo} of {event.published}  {event.subject}",
        )
        facts(
            [
                ("Recorded", f"{event.recorded_at:%Y-%m-%d %H:%M:%S} UTC by {event.recorded_by}"),
                ("Why", event.reason),
                ("Source", f"{event.source}, SHA-256 {event.source_sha256}"),
                *(
                    ("Changed", f"{c.field}: {c.before or 'nothing'}  ->  {c.after or 'nothing'}")
                    for c in event.changes
                ),
            ]
        )
        say()


@draw.register
def _audit(report: Audit) -> None:
    _events(report.events)
    footer(report, _counted(len(report.events), "event"))


@draw.register
def _reread(report: Reread) -> None:
    rows = [(memo.id, marked(memo.outcome), c.field, c.before, c.after) for memo in report.memos for c in memo.changes]
    if rows:
        table(["Memo", "Outcome", "Field", "Stored", "Today's reader"], rows)
    if any(memo.outcome == "differs" for memo in report.memos):
        say("Add --apply to record today's readings.")
    footer(report, f"{_counted(report.checked, 'memo')} read again, {len(report.memos)} with differences")


@draw.register
def _verification(report: Verification) -> None:
    for problem in report.problems:
        say(text(problem.code, "bold red"), f"  {problem.message}")
    if report.ok:
        say(
            text("Verified.", "bold green"),
            f" All {_counted(report.position, 'event')} chain, and the read models match a replay.",
        )
        if report.checkpoint:
            say(f"The log matches the checkpoint {report.checkpoint}.")
    say(f"position {report.position}; occledger {report.version}", style="dim")  # of the ledger, or of the book


def _row(row: ReprocessedRow, asset_width: int) -> None:
    what = f"{row.action} of {row.contracts} {row.symbol} on {row.date}" if row.contracts else row.symbol
    say(text(f"Line {row.line}", "bold"), f"  {row.account}  {what}  ", marked(row.status))
    for moved in row.movements:
        amounts = f"{signed_amount(moved.amount):>16} {moved.asset or '':<{asset_width}}"
        if isinstance(moved, MovementChange):
            amounts = f"{signed_amount(moved.change):>16} {moved.asset or '':<{asset_width}}"
            amounts += (
                "" if moved.previous is None else f"  (was {moved.previous:+,f}, now {signed_amount(moved.amount)})"
            )
        settles = f"settles {'about ' * moved.estimated}{moved.settles_on}" if moved.settles_on else ""
        say(f"  {moved.leg:<8}{amounts}  {', '.join(filter(None, ['late' * moved.late, settles]))}".rstrip())


@draw.register
def _reprocessing(report: ReprocessingSummary) -> None:
    changes = report.since is not None
    rows = report.rows if isinstance(report, Reprocessing) else ()
    asset_width = max((len(moved.asset or "") for row in rows for moved in row.movements), default=0)
    for row in rows:
        _row(row, asset_width)
    if rows:
        say()
    remarks: dict[str, list[str]] = {}
    for row in rows:
        for remark in filter(None, (row.error, *row.warnings)):
            remarks.setdefault(remark, []).append(str(row.line))
    for remark, lines in remarks.items():
        say(
            f"Line{'s' * (len(lines) > 1)} {', '.join(lines[:10])}{' and more' * (len(lines) > 10)}: {remark}",
            style="yellow",
        )
    if report.totals:
        totals = [
            (t.account, t.asset, signed_amount(t.late_amount if isinstance(t, Total) else t.change))
            for t in report.totals
        ]
        name = "Still to move" if changes else "Late total"
        if remarks:
            say()
        table(["Account", "Asset", name], totals, right=[name])
    say("\n", row_counts(report))
    for note in report.notes:
        say(note, style="dim")
    added = (("closures", report.closures), ("open days", report.open_days))
    footer(report, *(f"added {name} {' '.join(map(str, days))}" for name, days in added if days))


def draw_resolved(header: Sequence[str], rows: Iterator[Sequence[object]], position: int) -> None:
    shown = list(islice(rows, MOST_LISTED))
    filled = [index for index in range(len(header) - 1) if any(row[index] for row in shown)]
    table([header[index] for index in filled], [[row[index] for index in filled] for row in shown])
    for warnings in dict.fromkeys(row[-1] for row in shown if row[-1]):
        numbers = [str(number) for number, row in enumerate(shown, 1) if row[-1] == warnings]
        say(f"Row{'s' * (len(numbers) > 1)} {', '.join(numbers)}: {warnings}", style="yellow")
    if more := sum(1 for _ in rows):
        say(f"... and {more:,} more rows; add --output FILE for all of them.")
    footer(Report(position=position))
