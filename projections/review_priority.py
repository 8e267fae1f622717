"""What a held memo keeps waiting, which decides how soon a person should look at it."""

from collections.abc import Sequence
from datetime import date

from occledger.domain.contracts.symbols import LONGEST_SERIES
from occledger.domain.memos.memo import Memo
from occledger.domain.reports.trail import Blocked
from occledger.projections.timeline import Row


def blocked_by(memo: Memo, rows: Sequence[Row], today: date) -> Blocked | None:
    """Return what a held memo keeps waiting, given the timeline's rows for its roots as known now.

    Money waits on an open window, so that comes first. A class counts as live for as long as a series can run after
    the memo, since memos seldom say when the last one expires.
    """
    if any(row.cells.window_start and not row.cells.window_end for row in rows):
        return "open_window"
    unknown_until = (
        row.effective_to for row in rows if row.cells.status == "unknown" and memo.id in row.cells.memos.split()
    )
    is_live = max(memo.start, memo.published) + LONGEST_SERIES >= today
    if is_live and max(unknown_until, default="") >= str(today):
        return "live_class"
    return None
