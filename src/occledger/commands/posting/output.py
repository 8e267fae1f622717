"""Writes a run's report to a file, and keeps track of the runs whose file was never written."""

import os
from contextlib import suppress

from occledger.adapters.book.store import Book
from occledger.adapters.eventlog.database import NotPermitted
from occledger.adapters.writers.files import refuse_overwriting, require_writable
from occledger.adapters.writers.tabular import SUFFIXES, write_report
from occledger.commands.posting.posting_run import PostingRun
from occledger.domain.errors import InvalidInput
from occledger.domain.reports.book import Postings
from occledger.domain.settlement.open_item import Cause
from occledger.domain.settlement.run import Output

RUN_FIELD = "{run}"


def check_output(output: str, *inputs: str) -> None:
    """Raise InvalidInput if the file could not be written, or is one of the inputs. This comes before any run."""
    require_writable(output, SUFFIXES)
    refuse_overwriting(output, *inputs)


def name_of_output(output: str, report: Postings) -> str | None:
    """Return the file that a run writes. If `output` holds {run}, a run that has nothing to move writes none."""
    if RUN_FIELD not in output:
        return output
    if not (report.postings or report.opening):
        return None
    return output.replace(RUN_FIELD, str(report.run or "dry-run"))


def require_unused(output: str, name: str) -> None:
    """Raise InvalidInput if a new run's own file exists. It then has the postings of a run that the book has lost."""
    if RUN_FIELD in output and os.path.lexists(name):
        raise InvalidInput(
            f"{name} exists, so this book is new or was restored, and that file may be all that is left of another "
            "run. Nothing was recorded; move the file away, and run this again."
        )


def write_output(book: Book, name: str, report: Postings, is_whole_run: bool) -> None:
    """Write a report. If it is the whole report of a run that awaited its file, record that it has one now."""
    write_report(name, report)
    if not (is_whole_run and report.run and report.postings):
        return
    with book.reading() as repository:
        if repository.is_in_format_1 or all(run.run != report.run for run in repository.runs_without_their_output()):
            return
    # A user who may only read still gets the file, and the item stays for someone who may write.
    with suppress(NotPermitted), book.writing() as repository:
        if any(run.run == report.run for run in repository.runs_without_their_output()):
            repository.save([Output.written(report.run, name.encode("utf-8", "replace").decode())])


def list_unwritten_runs(run: PostingRun) -> None:
    """Keep an item open for each earlier run that posted, and died before its file was written."""
    items = []
    for unwritten in run.repository.runs_without_their_output():
        reason = (
            f"Run {unwritten.run} was recorded, but its output {unwritten.output} was never written, so its postings "
            f"may not have been moved. `occledger postings --run {unwritten.run} --output FILE` writes it."
        )
        cause = Cause(kind="unwritten", reason=reason, choices=("ignore",), detail=str(unwritten.run))
        items.append(run.items.raise_for(cause))
    for item in run.items.unclosed("unwritten"):
        if not any(item is current for current in items):
            run.items.close(item)
