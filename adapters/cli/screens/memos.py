"""The screens for an ingest, a memo, the memos that are held, and a rereading."""

from collections.abc import Iterable

from occledger.adapters.cli.screens.common import MAX_ROWS_SHOWN, counted, draw, print_footer, tally
from occledger.adapters.cli.screens.integrity import print_events
from occledger.adapters.cli.terminal import print_facts, print_line, print_table, safe_text, status_text
from occledger.adapters.writers.wording import field_name
from occledger.domain.memos.findings import Finding
from occledger.domain.reports.trail import Ingested, MemoDetail, Reread, Review


@draw.register
def _draw_ingested(report: Ingested) -> None:
    notable = [memo for memo in report.memos if memo.findings or memo.message]
    listed = report.memos if len(report.memos) <= MAX_ROWS_SHOWN else notable
    if listed:
        print_table(
            ["Outcome", "Memo", "Kind", "File"],
            [(status_text(memo.outcome), memo.id, (memo.kind or "").replace("_", " "), memo.source) for memo in listed],
        )
    for memo in notable[:MAX_ROWS_SHOWN]:
        print_line("\n", safe_text(memo.source, "bold"), f": {memo.message}" if memo.message else "")
        _print_findings(memo.findings)
    for memo_list in report.lists:
        print_line(
            "\n",
            safe_text(memo_list.source, "bold"),
            f": {memo_list.rows:,} rows, of which {memo_list.passed_over:,} cannot bear on an equity option.",
        )
        for warning in memo_list.warnings:
            print_line(warning, style="yellow")
    print_line()
    print_footer(report, tally(memo.outcome for memo in report.memos))


@draw.register
def _draw_review(report: Review) -> None:
    for memo in report.memos:
        print_line(safe_text(f"Memo {memo.id}", "bold"), f"  {memo.published}  {memo.subject}  {'/'.join(memo.roots)}")
        _print_findings(memo.findings)
        print_line()
    if report.memos:
        print_line(
            "To edit a reading: occledger memo ID --reading > reading.json, then occledger amend ID "
            "reading.json --reason TEXT"
        )
    print_footer(report, f"{counted(len(report.memos), 'memo')} held")


@draw.register
def _draw_memo(memo: MemoDetail) -> None:
    print_line(
        safe_text(f"Memo {memo.id}", "bold"),
        f"  {memo.published}  {memo.subject}  ",
        status_text(memo.state),
        f" by {memo.replaced_by}" if memo.replaced_by else "",
        "\n",
    )
    print_line(memo.text.strip().replace("\r\n", "\n").replace("\r", "\n").replace("\f", "\n"), "\n")
    print_table(
        ["Field", "Value", "The memo's words"],
        [(field_name(value.field), value.value, value.quote) for value in memo.values],
    )
    print_line()
    if memo.sentences:
        print_table(
            ["Sentence", "Words"], [(status_text(sentence.verdict), sentence.quote) for sentence in memo.sentences]
        )
        print_line()
    _print_findings(memo.findings)
    print_events(memo.events)
    print_footer(memo)


@draw.register
def _draw_reread(report: Reread) -> None:
    rows = []
    for memo in report.memos:
        for change in memo.changes:
            rows.append((memo.id, status_text(memo.outcome), change.field, change.before, change.after))
    if rows:
        print_table(["Memo", "Outcome", "Field", "Stored", "Today's reader"], rows)
    if any(memo.outcome == "differs" for memo in report.memos):
        print_line("Add --apply to record today's readings.")
    print_footer(report, f"{counted(report.checked, 'memo')} read again, {len(report.memos)} with differences")


def _print_findings(findings: Iterable[Finding]) -> None:
    for finding in findings:
        label, style = ("Held", "red") if finding.holds else ("Note", "yellow")
        message = safe_text(f"{finding.code}: {finding.message}", style)
        quote = f'"{finding.quote}"' if finding.quote else None
        print_facts([(label, message), ("Says", quote), ("Next", finding.next_step)])
