"""Reports about memos and the event trail, with the field names of the JSON."""

from datetime import date, datetime
from typing import Any, Literal

from pydantic import Field

from occledger.domain.memos.events import Verdict
from occledger.domain.memos.findings import Finding
from occledger.domain.memos.reading import Kind, Reading
from occledger.domain.reports.answers import Report
from occledger.domain.values import Frozen

MemoState = Literal["recorded", "review", "replaced", "retracted", "listed"]
Blocked = Literal["open_window", "live_class"]


class IngestedMemo(Frozen):
    """What became of one memo, or of one row of OCC's list."""

    source: str = Field(description="The file that it came from, and its place there.")
    id: str | None = Field(description="The memo's id, or null if it was rejected.")
    outcome: Literal["recorded", "duplicate", "review", "rejected", "listed"] = Field(
        description="`recorded` if it is in force, `duplicate` if the ledger had it, `review` if it is held, "
        "`rejected` if nothing was stored, or `listed` for a new row of a list."
    )
    kind: Kind | None = Field(default=None, description="What the memo does, as in its reading.")
    findings: tuple[Finding, ...] = Field(default=(), description="The problems in it.")
    message: str | None = Field(default=None, description="Why it was rejected, or anything else to know about it.")


class IngestedList(Frozen):
    """The summary of one of OCC's lists of memos."""

    source: str = Field(description="The name of the file.")
    rows: int = Field(description="How many rows it has.")
    passed_over: int = Field(description="How many of its rows cannot bear on an equity option.")
    warnings: tuple[str, ...] = Field(description="Reasons for doubt, each in a sentence.")


class Ingested(Report):
    """What became of everything that was given to `ingest`."""

    memos: tuple[IngestedMemo, ...] = Field(
        description="The outcome for each memo, and for each relevant row of a list."
    )
    lists: tuple[IngestedList, ...] = Field(default=(), description="The summary of each list.")


class MemoSummary(Frozen):
    """A memo's heading and state."""

    id: str = Field(description="The memo's id, which is usually OCC's number.")
    published: date = Field(description="The date on the memo.")
    subject: str = Field(description="The memo's subject line.")
    kind: Kind = Field(description="What the memo does, as in its reading.")
    roots: tuple[str, ...] = Field(description="The roots that it names, old and new alike.")
    state: MemoState = Field(
        description="`recorded` if it is in force, `review` if it is held, `replaced` by another memo, `retracted` "
        "by a person, or `listed` if it is known only from OCC's list."
    )


class Memos(Report):
    """The memos that a search found."""

    memos: tuple[MemoSummary, ...] = Field(description="The memos, newest first.")


class HeldMemo(MemoSummary):
    """A memo that is held for review."""

    findings: tuple[Finding, ...] = Field(description="Why it is held, and its warnings.")
    blocks: Blocked | None = Field(
        default=None,
        description="What waits on it: an open settlement window, or a class whose series may still be alive.",
    )


class Review(Report):
    """The memos that wait for a person's decision."""

    memos: tuple[HeldMemo, ...] = Field(description="The held memos, in order of publication.")


class Change(Frozen):
    """A difference in a reading, or in a root's terms."""

    field: str = Field(description="The path of a value in the reading, or a root and its dates.")
    before: str | None = Field(description="The value before, in words, or null if there was none.")
    after: str | None = Field(description="The value after, in words, or null if there is none.")

    @property
    def is_of_an_answer(self) -> bool:
        """Whether the difference is in a root's terms, and not in a reading."""
        return " " in self.field


class AuditEvent(Frozen):
    """One event of the ledger, and what it changed."""

    position: int = Field(description="The event's position in the log.")
    event: str = Field(description="The type of event, such as `ContractAdjusted`.")
    memo: str = Field(description="The id of its memo.")
    published: date = Field(description="The date on the memo.")
    subject: str = Field(description="The memo's subject line.")
    recorded_at: datetime = Field(description="When the event was recorded.")
    recorded_by: str = Field(description="Who recorded it.")
    reason: str | None = Field(description="The reason given for an amendment or a retraction.")
    source: str | None = Field(description="The name of the file that it came from, if any.")
    source_sha256: str | None = Field(description="The SHA-256 of the file.")
    hash: str = Field(description="The event's hash in the chain.")
    changes: tuple[Change, ...] = Field(description="What it changed in the reading and in roots' terms.")


class Audit(Report):
    """The audit trail."""

    events: tuple[AuditEvent, ...] = Field(description="The events, oldest first.")


class Feed(Report):
    """A page of the log, for systems that follow it."""

    events: tuple[dict[str, Any], ...] = Field(description="The stored events, as they are exported.")
    next: int = Field(description="The value of `after` that asks for the next page.")


class ReadValue(Frozen):
    """A value of a reading and the words behind it, which are `text[start:end]`."""

    field: str = Field(description="The value's path in the reading.")
    value: str = Field(description="The value, in a few words.")
    quote: str = Field(description="The memo's words, on one line.")
    start: int = Field(description="The offset in the text of the first character.")
    end: int = Field(description="The offset in the text just past the last character.")


class ReadSentence(Frozen):
    """A sentence, which is `text[start:end]`, and what the reader made of it."""

    verdict: Verdict = Field(
        description="Whether it was read, not understood, or passed over as boilerplate or as the issuer's story."
    )
    quote: str = Field(description="The memo's words, on one line.")
    start: int = Field(description="The offset in the text of the first character.")
    end: int = Field(description="The offset in the text just past the last character.")


class MemoDetail(MemoSummary, Report):
    """A memo in full: its text, its reading, its findings and its events."""

    text: str = Field(description="The text that was read.")
    reading: Reading = Field(description="What the memo says, as structured terms.")
    values: tuple[ReadValue, ...] = Field(description="Each value that has words behind it, in the order of the text.")
    findings: tuple[Finding, ...] = Field(description="The problems in it, including a hold that another memo causes.")
    replaced_by: str | None = Field(description="The id of the memo that took its place, if any has.")
    events: tuple[AuditEvent, ...] = Field(description="Its events, oldest first.")
    sentences: tuple[ReadSentence, ...] = Field(default=(), description="What the reader made of each sentence.")
    replaces: tuple[str, ...] = Field(default=(), description="The ids of the memos whose place it took.")


class RereadMemo(Frozen):
    """A memo that today's reader reads differently."""

    id: str = Field(description="The memo's id, which is usually OCC's number.")
    outcome: Literal["differs", "amended", "kept"] = Field(
        description="`amended` if the new reading was recorded, `kept` if a person's reading stays, and otherwise "
        "`differs`."
    )
    changes: tuple[Change, ...] = Field(description="How today's reading differs from the stored one.")


class Reread(Report):
    """Stored readings, compared with those of today's reader."""

    checked: int = Field(description="How many memos were read again.")
    memos: tuple[RereadMemo, ...] = Field(description="The memos that read differently.")


class Gap(Frozen):
    """A memo that is cited or listed, but is not in the ledger. Only a list gives its date, subject and roots."""

    number: str = Field(description="OCC's number for the memo.")
    cited_by: tuple[str, ...] = Field(default=(), description="The ids of the memos that refer to it.")
    published: date | None = Field(default=None, description="The date on the memo.")
    subject: str | None = Field(default=None, description="The memo's subject line.")
    kind: Kind | None = Field(default=None, description="What the memo does, judging by its subject.")
    roots: tuple[str, ...] = Field(default=(), description="The roots that its subject names.")
    url: str = Field(default="", description="Where OCC publishes it.")
    rows: int | None = Field(default=None, description="When a file was given, how many of its rows the memo bears on.")


class ListedSpan(Frozen):
    """Post dates for which a list was ingested, both ends included."""

    start: date = Field(description="The first post date.")
    end: date = Field(description="The last post date.")


class Gaps(Report):
    """The memos that the ledger knows it lacks."""

    gaps: tuple[Gap, ...] = Field(
        description="The missing memos, by number or, for a file, with those that bear on the most rows first."
    )
    lists: tuple[ListedSpan, ...] = Field(
        default=(),
        description="The dates that OCC's lists cover. Outside them, only cited memos are known to be missing.",
    )
    notes: tuple[str, ...] = Field(default=(), description="Remarks on the whole report, such as what was not read.")


class Problem(Frozen):
    """Something that verification found wrong."""

    code: str = Field(description="The sort of problem.")
    position: int | None = Field(description="The position of the event concerned, if there is one.")
    message: str = Field(description="The problem, in a sentence.")


class Verification(Report):
    """The result of checking a log's hash chain and read models."""

    ok: bool = Field(description="Whether no problem was found.")
    checkpoint: str | None = Field(
        default=None, description="The log's checkpoint, to keep elsewhere and give to a later verification."
    )
    problems: tuple[Problem, ...] = Field(description="What was found wrong.")
    notes: tuple[str, ...] = Field(default=(), description="Remarks, such as that there was no book to verify.")
