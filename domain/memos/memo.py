"""The Memo aggregate: a memo as it stands after its events, and the decisions that can be made about it.

`Memo.from_event` and `Memo.apply` fold a stream. The methods `record`, `accept`, `amend`, `retract` and `read_again`
check a request and return its event, and change nothing. A memo knows only its own stream, so whatever depends on the
rest of the ledger is passed in: the checks on a reading, and whether another memo holds this one.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from pydantic import Field

from occledger.domain.errors import InvalidInput, quoted
from occledger.domain.memos.events import (
    FIRST_EVENT,
    Event,
    EventMetadata,
    MemoListed,
    MemoNumbered,
    MemoRead,
    MemoRetracted,
    ReadingAmended,
    event_fields,
    stream_id,
)
from occledger.domain.memos.findings import (
    NO_AUTOMATIC_EXERCISE,
    Finding,
    cut_short,
    unread_leg,
    warnings_after_amendment,
)
from occledger.domain.memos.identity import Copy
from occledger.domain.memos.links import links_of, recited_stock, restricts_exercise, tickers_of
from occledger.domain.memos.reading import Reading, Spans, same_at
from occledger.domain.memos.steps import Step, steps_of
from occledger.domain.values import Frozen

# Returns the problems in a reading, given the memo's text and where each value stands in it.
Check = Callable[[Reading, str, Spans], Sequence[Finding]]

# Above every memo number, for a memo without one that must follow others of its day.
_LAST_OF_ITS_DAY = 10**8


class MemoChanged(InvalidInput):
    """The memo has changed since the person who decides about it last looked."""


class FailsChecks(InvalidInput):
    """A reading cannot be put in force, because one of its `findings` holds it."""

    def __init__(self, whose: str, findings: Sequence[Finding]) -> None:
        holding = next(finding for finding in findings if finding.holds)
        super().__init__(f"{whose} reading fails the check {holding.code}. {holding.message}")
        self.findings = findings


class Override(Frozen):
    """A memo whose terms are a person's amendment, and not OCC's words."""

    memo: str = Field(description="The memo's id.")
    by: str = Field(description="Who amended its terms.")
    reason: str = Field(description="The reason that they gave.")

    def describe(self) -> str:
        """Return the override as a sentence."""
        return (
            f"The terms of memo {self.memo} are as {self.by} amended them, not as it was read: {quoted(self.reason)}."
        )


@dataclass(eq=False, slots=True)
class Memo:
    """One state of a memo. Applying an event gives a new `Memo`, so that the audit trail can compare the two."""

    id: str
    # The position of its first event.
    stream: int
    reading: Reading
    text_event: MemoRead
    reading_event: MemoRead | ReadingAmended
    last_event: Event
    retracted: bool = False
    # Where a person has changed the terms: the reading from before that, and the amendment that last changed them.
    overridden: tuple[Reading, ReadingAmended] | None = None
    # The rules ask for the rest again and again, so they are worked out once.
    is_listed: bool = field(init=False)
    # The first of its findings that holds it for review.
    holding: Finding | None = field(init=False)
    # Sorts memos by publication.
    order: tuple[date, int, str] = field(init=False)
    start: date = field(init=False)
    warnings: tuple[str, ...] = field(init=False)
    links: set[str] = field(init=False)
    tickers: set[str] = field(init=False)
    # The ticker of the issuer whose options its recital says were adjusted, where the recited basket shows that.
    recited_stock: str | None = field(init=False)
    steps: list[Step] = field(init=False)

    def __post_init__(self) -> None:
        reading, findings = self.reading, self.findings
        self.holding = None
        for finding in findings:
            if finding.holds:
                self.holding = finding
                break
        self.order = reading.published, _rank_within_day(reading), self.id
        self.start = reading.start
        self.warnings = tuple(
            [f"Memo {self.id}: {finding.message}" for finding in findings if finding.code != NO_AUTOMATIC_EXERCISE]
        )
        self.is_listed = isinstance(self.text_event, MemoListed)
        self.recited_stock = recited_stock(reading, self.text_event.text, self.reading_event.spans)
        self.links = links_of(reading, findings, self.is_listed)
        if self.recited_stock:
            self.links.add(self.recited_stock)
        self.tickers = tickers_of(reading)
        self.steps = steps_of(reading)

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The problems in the present reading."""
        return self.reading_event.findings

    @property
    def published(self) -> date:
        """The date on the memo."""
        return self.reading.published

    @property
    def by_person(self) -> bool:
        """Whether a person, and not the reader, wrote the present reading."""
        return self.reading_event.reader_version is None

    @property
    def is_amended(self) -> bool:
        """Whether a person has looked at the memo and vouched for this reading."""
        return self.by_person and self.reading_event is not self.text_event

    @property
    def override(self) -> Override | None:
        """Who changed the terms from those that were read, and why. Accepting a reading changes nothing."""
        if self.overridden is None:
            return None
        _, amendment = self.overridden
        return Override(memo=self.id, by=amendment.recorded_by, reason=amendment.reason)

    @property
    def restricts_exercise(self) -> bool:
        """Whether it tells of a halt, or that the options will not be exercised automatically."""
        return restricts_exercise(self.reading, self.findings)

    @property
    def can_be_read_again(self) -> bool:
        """Whether the memo is in the ledger as a text that the reader once read."""
        return not (self.retracted or self.is_listed or self.text_event.reader_version is None)

    # Applying events

    @classmethod
    def from_event(cls, event: Event) -> "Memo":
        """Return the memo as it stands after the first event of its stream."""
        assert isinstance(event, MemoRead), "a stream starts with its memo"
        return cls(event.memo_id, event.position, event.reading, event, event, event)

    def apply(self, event: Event) -> "Memo":
        """Return the memo as it stands after a later event. A new copy or reading restores a retracted memo."""
        if isinstance(event, MemoRead):
            reading = event.reading
            if self.reading.number and not reading.number:
                reading = reading.model_copy(update={"number": self.reading.number})
            return Memo(event.memo_id, self.stream, reading, event, event, event)
        if isinstance(event, ReadingAmended):
            return Memo(
                event.memo_id,
                self.stream,
                event.reading,
                self.text_event,
                event,
                event,
                overridden=self._overridden_after(event),
            )
        if isinstance(event, MemoNumbered):
            reading = self.reading.model_copy(update={"number": event.number})
            return replace(self, id=event.memo_id, reading=reading, last_event=event)
        assert isinstance(event, MemoRetracted)
        return replace(self, last_event=event, retracted=True)

    def _overridden_after(self, amendment: ReadingAmended) -> tuple[Reading, ReadingAmended] | None:
        as_read = self.overridden[0] if self.overridden else self.reading
        if amendment.reader_version is not None or _terms_of(amendment.reading) == _terms_of(as_read):
            return None
        if _terms_of(amendment.reading) == _terms_of(self.reading):
            return self.overridden
        return as_read, amendment

    # Deciding

    @staticmethod
    def record(memo_id: str, copy: Copy, metadata: EventMetadata) -> MemoRead:
        """Return the event that starts a new memo's stream. `Deduplicator` decides whether a copy is new."""
        fields = event_fields(stream_id(metadata.position), 1, memo_id, metadata)
        return FIRST_EVENT[copy.reading.kind](**fields, **copy._asdict())

    @staticmethod
    def record_listing(memo_id: str, row: Copy, metadata: EventMetadata) -> MemoListed:
        """Return the event that starts a stream for a row of OCC's list."""
        return MemoListed(**event_fields(stream_id(metadata.position), 1, memo_id, metadata), **row._asdict())

    def accept(self, reason: str, metadata: EventMetadata, check: Check, *, is_held: bool) -> ReadingAmended:
        """Return an amendment that changes nothing. It lifts the reader's holds, but not its warnings.

        A failed check or another memo may still hold the memo afterwards, which `require_released` refuses.
        """
        if not is_held:
            raise InvalidInput(f"Memo {self.id} is not held for review, so there is nothing to accept.")
        codes = {finding.code for finding in self.findings}
        if "several_memos" in codes:
            raise InvalidInput(f"Memo {self.id} mixes the terms of several; retract it, and ingest each on its own.")
        if unread := unread_leg(self.findings, self.reading):
            raise InvalidInput(
                f"Memo {self.id} cannot be accepted, because its reading lacks this part of the deliverable: "
                f"{unread.found}. Amend the reading to enter it."
            )
        event = self._amendment(self.id, self.reading, reason, metadata, check)
        warnings = [finding for finding in self.findings if not finding.holds and finding not in event.findings]
        if "cut_off" in codes:
            warnings.append(cut_short("ending_missing"))
        return _with_warnings(event, warnings)

    def require_released(self, findings: Sequence[Finding]) -> None:
        """Raise `FailsChecks` if any of the findings that remain after accepting the memo still holds it."""
        if any(finding.holds for finding in findings):
            raise FailsChecks(f"Memo {self.id} stays held: its", findings)

    def amend(
        self, reading: Reading, reason: str, metadata: EventMetadata, check: Check, *, namesake: "Memo | None" = None
    ) -> ReadingAmended:
        """Return the event that replaces the reading, or raise `FailsChecks`.

        `namesake` is another memo that has had the reading's number as its id, if there is one.
        """
        if self.is_listed:
            raise InvalidInput(f"Memo {self.id} is only listed; ingest the memo itself, or a reading file for it.")
        event = self._amendment(self._id_with_number(reading.number, namesake), reading, reason, metadata, check)
        if any(finding.holds for finding in event.findings):
            raise FailsChecks("The amended", event.findings)
        return _with_warnings(event, warnings_after_amendment(self.findings, self.reading, reading))

    def retract(self, reason: str, metadata: EventMetadata) -> MemoRetracted:
        """Return the event that takes the memo out of force."""
        if self.retracted:
            raise InvalidInput(f"Memo {self.id} is already retracted.")
        return MemoRetracted(**self._next_event_fields(self.id, metadata), reason=reason)

    def read_again(self, copy: Copy, metadata: EventMetadata) -> ReadingAmended | None:
        """Return the event that adopts a newer reader's reading, or None, since a person's is never overruled."""
        if self.by_person:
            return None
        return ReadingAmended(
            **self._next_event_fields(self.id, metadata),
            reading=copy.reading,
            spans=copy.spans,
            findings=copy.findings,
            reader_version=copy.reader_version,
            reason=f"Read again by reader version {copy.reader_version}.",
            sentences=copy.sentences,
        )

    def require_unchanged_since(self, position: int, *, was_held: bool, is_held: bool) -> None:
        """Raise `MemoChanged` if the memo has a later event, or if another memo has since held or released it."""
        if self.last_event.position > position:
            raise MemoChanged(
                f"Memo {self.id} was changed by {self.last_event.recorded_by} at position {self.last_event.position}."
            )
        if was_held != is_held:
            verb = "held" if is_held else "released"
            raise MemoChanged(f"Another memo has {verb} memo {self.id} since position {position}.")

    def _amendment(
        self, memo_id: str, reading: Reading, reason: str, metadata: EventMetadata, check: Check
    ) -> ReadingAmended:
        # The memo's words stand behind a value only while that value is as it was read.
        spans = {path: span for path, span in self.reading_event.spans.items() if same_at(path, self.reading, reading)}
        return ReadingAmended(
            **self._next_event_fields(memo_id, metadata),
            reading=reading,
            spans=spans,
            findings=tuple(check(reading, self.text_event.text, spans)),
            reader_version=None,
            reason=reason,
        )

    def _id_with_number(self, number: str | None, namesake: "Memo | None") -> str:
        """Return the id after an amendment. A new number becomes the id, unless another memo has had that id."""
        if not number or number == self.reading.number:
            return self.id
        if namesake is None:
            return number
        if not namesake.retracted and namesake.reading.number == number:
            raise InvalidInput(
                f"The reading has the number of another memo, {namesake.id}; check that it is the right file."
            )
        return self.id

    def _next_event_fields(self, memo_id: str, metadata: EventMetadata) -> dict[str, Any]:
        return event_fields(self.last_event.originator_id, self.last_event.originator_version + 1, memo_id, metadata)


def _with_warnings(event: ReadingAmended, warnings: Sequence[Finding]) -> ReadingAmended:
    return event.model_copy(update={"findings": (*event.findings, *warnings)})


def _rank_within_day(reading: Reading) -> int:
    if reading.number:
        return int(reading.number)
    return _LAST_OF_ITS_DAY if reading.revises or reading.determines else 0


def _terms_of(reading: Reading) -> dict[str, Any]:
    return reading.model_dump(exclude={"number", "subject", "cites", "workings"})
