"""Commands that record memos, and that let a person review and correct how they were read."""

import glob
import os
from typing import Annotated

import typer

from occledger.adapters.cli.options import At, By, Db, Json, MemoId, Output, Reason
from occledger.adapters.cli.output import output_and_exit, print_and_exit, print_note, print_result
from occledger.adapters.cli.progress import Progress, reporting_interruption
from occledger.adapters.writers.cautions import cautions
from occledger.adapters.writers.text import as_json
from occledger.domain.clocks import parse_day
from occledger.domain.reports.trail import MemoDetail
from occledger.ledger import Ledger


def _expand_wildcards(path: str) -> list[str]:
    """Return the files that a path matches, since Windows' shells leave wildcards to the program.

    A path that exists, or that matches nothing, is returned as it is.
    """
    if os.path.lexists(path):
        return [path]
    pattern = os.path.expanduser(path).replace("[", "[[]")
    return sorted(glob.glob(pattern)) or [path]


def ingest(
    paths: Annotated[
        list[str], typer.Argument(metavar="PATH", help="Files, folders, zip archives, or - for standard input.")
    ],
    published: Annotated[
        str | None, typer.Option(metavar="DATE", help="The date of a memo that was pasted without its header.")
    ] = None,
    by: By = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Record memos, creating the ledger if there is none. Ingesting again adds nothing.

    Example: occledger ingest memos/ 54540.pdf
    """
    from occledger.adapters.reader.files.sources import require_files
    from occledger.commands.ingest import author

    paths = [match for path in paths for match in _expand_wildcards(path)]
    require_files(paths)  # a mistake must not leave an empty ledger behind
    recorded_by = author(by)
    published_on = None if published is None else parse_day(published)
    done = 0
    with Ledger.open(db, create=True) as ledger, reporting_interruption(ledger), Progress("memos") as progress:

        def count(memo: object) -> None:
            nonlocal done
            done += 1
            progress(done)

        report = ledger.ingest(paths, by=recorded_by, published=published_on, progress=count)
    print_and_exit(report, json, any(memo.outcome in ("review", "rejected") for memo in report.memos))


def memo(
    memo_id: MemoId,
    reading: Annotated[
        bool, typer.Option("--reading", help="Print only the reading, as a file to edit for `amend`.")
    ] = False,
    at: At = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Show a memo: its text, each value beside its words, its findings and its events."""
    with Ledger.open(db) as ledger:
        detail = ledger.memo(memo_id, at=at)
    if reading:
        print(as_json(detail.reading, indent=2))
    else:
        print_and_exit(detail, json)


def review(output: Output = None, db: Db = None, json: Json = False) -> None:
    """List the memos that are held for review, and why."""
    with Ledger.open(db) as ledger:
        report = ledger.review()
        output_and_exit(ledger, report, json, output, bool(report.memos))


def _report_decision(ledger: Ledger, memo_id: str, detail: MemoDetail, verb: str, json: bool) -> None:
    """Print what a decision on a memo changed, with its cautions, and end the command."""
    before = ledger.memo(memo_id, at=detail.position - 1)
    for caution in cautions(before, detail):
        print_note(caution)
    is_held = detail.state == "review"
    message = f"{verb} memo {detail.id} at position {detail.position}."
    if is_held:
        message += " It is still held; see `occledger review`."
    for change in detail.events[-1].changes:
        message += f"\n  {change.field}: {change.before} -> {change.after}"
    findings = [finding.model_dump(mode="json") for finding in detail.findings]
    print_result(json, message, position=detail.position, id=detail.id, state=detail.state, findings=findings)
    raise typer.Exit(int(is_held))


def accept(memo_id: MemoId, reason: Reason, by: By = None, db: Db = None, json: Json = False) -> None:
    """Put a held memo's reading in force as it stands, if it passes the checks.

    Compare `occledger memo ID` with the memo first: whatever was not understood is left out.
    """
    with Ledger.open(db) as ledger, reporting_interruption(ledger):
        _report_decision(ledger, memo_id, ledger.accept(memo_id, reason=reason, by=by), "Accepted", json)


def amend(
    memo_id: MemoId,
    file: Annotated[str, typer.Argument(metavar="FILE", help="The edited output of `memo ID --reading`.")],
    reason: Reason,
    by: By = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Replace a memo's reading. The new one must pass the same checks.

    Example: occledger amend 70115 reading.json --reason "cash confirmed with OCC"
    """
    with Ledger.open(db) as ledger, reporting_interruption(ledger):
        _report_decision(ledger, memo_id, ledger.amend(memo_id, file, reason=reason, by=by), "Amended", json)


def retract(memo_id: MemoId, reason: Reason, by: By = None, db: Db = None, json: Json = False) -> None:
    """Take a memo out of force. Earlier positions answer as before."""
    with Ledger.open(db) as ledger, reporting_interruption(ledger):
        _report_decision(ledger, memo_id, ledger.retract(memo_id, reason=reason, by=by), "Retracted", json)


def reread(
    memo_ids: Annotated[list[str] | None, typer.Argument(metavar="ID", help="Default: every memo.")] = None,
    apply: Annotated[
        bool, typer.Option("--apply", help="Record today's readings. A person's amendment is kept.")
    ] = False,
    by: By = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Compare stored readings with what today's reader makes of the same text."""
    with Ledger.open(db) as ledger, reporting_interruption(ledger):
        report = ledger.reread(memo_ids or (), apply=apply, by=by)
    print_and_exit(report, json, any(memo.outcome == "differs" for memo in report.memos))
