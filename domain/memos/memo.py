"""A memo as it stands after its events."""

from dataclasses import dataclass, field
from datetime import date

from occledger.domain.contracts.symbols import bare, non_flex_root
from occledger.domain.memos.events import Event, MemoListed, MemoRead, ReadingAmended
from occledger.domain.memos.findings import Finding
from occledger.domain.memos.reading import Reading
from occledger.domain.memos.steps import Step, steps_of

# Above every memo number, for a memo without one that must follow others of its day.
_LAST_OF_ITS_DAY = 10**8


@dataclass(eq=False, slots=True)
class Memo:
    """`copy` is the event that holds the text, `read` the one that holds the reading, `last` the newest."""

    id: str
    # The position of its first event.
    stream: int
    reading: Reading
    copy: MemoRead
    read: MemoRead | ReadingAmended
    last: Event
    retracted: bool = False
    # The rules ask for these again and again, so they are worked out once.
    is_listed: bool = field(init=False)
    holding: Finding | None = field(init=False)
    order: tuple[date, int, str] = field(init=False)
    start: date = field(init=False)
    warnings: tuple[str, ...] = field(init=False)
    links: set[str] = field(init=False)
    tickers: set[str] = field(init=False)
    steps: list[Step] = field(init=False)

    def __post_init__(self) -> None:
        reading, findings = self.reading, self.findings
        self.holding = next((finding for finding in findings if finding.holds), None) if findings else None
        follows_others = reading.revises or reading.determines
        self.order = reading.published, int(reading.number or _LAST_OF_ITS_DAY * follows_others), self.id
        self.start = reading.start
        self.warnings = tuple([f"Memo {self.id}: {finding.message}" for finding in findings])
        self.is_listed = isinstance(self.copy, MemoListed)
        self.links = links_of(reading, self.is_listed)
        self.tickers = tickers_of(reading)
        self.steps = steps_of(reading)

    @property
    def findings(self) -> tuple[Finding, ...]:
        return self.read.findings

    @property
    def published(self) -> date:
        return self.reading.published

    @property
    def by_person(self) -> bool:
        return self.read.reader_version is None

    @property
    def is_amended(self) -> bool:
        """Whether a person has looked at the memo and vouched for this reading."""
        return self.by_person and self.read is not self.copy


def links_of(reading: Reading, is_listed: bool = False) -> set[str]:
    """Listed roots and memo numbers. Memos that share one belong to one lineage, and are folded together."""
    keys = {f"#{reading.number}"} if reading.number else set()
    if reading.kind != "notice" or is_listed:
        keys.update(map(non_flex_root, reading.named_roots))
        keys.update(f"#{number}" for number in (*reading.replaces, *(reading.recital.memos if reading.recital else ())))
    return keys


def tickers_of(reading: Reading) -> set[str]:
    """The securities that the memo delivers or renames, spelled as their own roots would be."""
    baskets = [stated.basket for stated in reading.deliverables]
    if reading.recital and reading.recital.basket:
        baskets.append(reading.recital.basket)
    tickers = {bare(leg.symbol) for basket in baskets for leg in basket.securities or ()}
    return tickers.union(bare(ticker) for change in reading.ticker_changes for ticker in (change.old, change.new))
