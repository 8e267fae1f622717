"""Reports about memos and the event trail, with the field names of the JSON."""

from datetime import date, datetime
from typing import Any, Literal

from occledger.domain.memos.events import Verdict
from occledger.domain.memos.findings import Finding
from occledger.domain.memos.reading import Kind, Reading
from occledger.domain.reports.answers import Report
from occledger.domain.values import Frozen

MemoState = Literal["recorded", "review", "replaced", "retracted", "listed"]
Blocked = Literal["open_window", "live_class"]


class IngestedMemo(Frozen):
    source: str
    id: str | None
    outcome: Literal["recorded", "duplicate", "review", "rejected", "listed"]
    kind: Kind | None = None
    findings: tuple[Finding, ...] = ()
    message: str | None = None


class IngestedList(Frozen):
    """`passed_over` are the rows that cannot bear on an equity option."""

    source: str
    rows: int
    passed_over: int
    warnings: tuple[str, ...]


class Ingested(Report):
    memos: tuple[IngestedMemo, ...]
    lists: tuple[IngestedList, ...] = ()


class MemoSummary(Frozen):
    id: str
    published: date
    subject: str
    kind: Kind
    roots: tuple[str, ...]
    state: MemoState


class Memos(Report):
    memos: tuple[MemoSummary, ...]


class HeldMemo(MemoSummary):
    findings: tuple[Finding, ...]
    blocks: Blocked | None = None


class Review(Report):
    memos: tuple[HeldMemo, ...]


class Change(Frozen):
    """A difference in a reading (`field` is its path) or in a root's terms (`field` is the root and dates)."""

    field: str
    before: str | None
    after: str | None

    @property
    def is_of_an_answer(self) -> bool:
        return " " in self.field


class AuditEvent(Frozen):
    position: int
    event: str
    memo: str
    published: date
    subject: str
    recorded_at: datetime
    recorded_by: str
    reason: str | None
    source: str | None
    source_sha256: str | None
    hash: str
    changes: tuple[Change, ...]


class Audit(Report):
    events: tuple[AuditEvent, ...]


class Feed(Report):
    """Stored events as exported. Ask again with `after=next` to follow the log."""

    events: tuple[dict[str, Any], ...]
    next: int


class ReadValue(Frozen):
    """A value of a reading and the words behind it, which are `text[start:end]`."""

    field: str
    value: str
    quote: str
    start: int
    end: int


class ReadSentence(Frozen):
    """A sentence, which is `text[start:end]`, and what the reader made of it."""

    verdict: Verdict
    quote: str
    start: int
    end: int


class MemoDetail(MemoSummary, Report):
    text: str
    reading: Reading
    values: tuple[ReadValue, ...]
    findings: tuple[Finding, ...]
    replaced_by: str | None
    events: tuple[AuditEvent, ...]
    sentences: tuple[ReadSentence, ...] = ()
    replaces: tuple[str, ...] = ()


class RereadMemo(Frozen):
    id: str
    outcome: Literal["differs", "amended", "kept"]
    changes: tuple[Change, ...]


class Reread(Report):
    checked: int
    memos: tuple[RereadMemo, ...]


class Gap(Frozen):
    number: str
    cited_by: tuple[str, ...] = ()
    published: date | None = None
    subject: str | None = None
    kind: Kind | None = None
    roots: tuple[str, ...] = ()
    url: str = ""
    # For a file: how many of its rows the memo bears on.
    rows: int | None = None


class ListedSpan(Frozen):
    """Post dates for which a list was ingested."""

    start: date
    end: date


class Gaps(Report):
    gaps: tuple[Gap, ...]
    lists: tuple[ListedSpan, ...] = ()
    notes: tuple[str, ...] = ()


class Problem(Frozen):
    code: str
    position: int | None
    message: str


class Verification(Report):
    ok: bool
    checkpoint: str | None = None
    problems: tuple[Problem, ...]
