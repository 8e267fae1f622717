"""The files that the book is given: what each covers, how old it is, and the aggregate that remembers it."""

from datetime import date
from typing import NamedTuple, Self

from eventsourcing.domain import Aggregate

from occledger.domain.settlement.streams import stream_id


class Span(NamedTuple):
    """The days that an export covers for one account: its stated period, or else from its first row to its last."""

    account: str
    first: date
    last: date
    is_stated: bool


class Age(NamedTuple):
    """When an export was issued, and the last day that it covers, as ISO text. Either is empty if it is not known."""

    issued: str = ""
    last_day: str = ""

    def is_before(self, other: "Age") -> bool:
        """Return whether this export is known to be the older. Without two times of issue, the last days decide."""
        if self.issued and other.issued and self.issued != other.issued:
            return self.issued < other.issued
        return bool(self.last_day) and self.last_day < other.last_day


class SourceFile(NamedTuple):
    """A file of activity, as one run reads it."""

    name: str = ""
    sha256: str = ""
    # Such as "Schwab", "Interactive Brokers Flex" or "plain table".
    layout: str = ""
    is_from_broker: bool = False
    # Whether it is one page of an API's answer, so that it need not hold all of any day.
    is_page: bool = False
    spans: tuple[Span, ...] = ()
    age: Age = Age()
    # The account of the rows that name none, or only a masked one.
    default_account: str = ""
    # The accounts that the file prints where --as-account gave another.
    printed_accounts: tuple[str, ...] = ()
    date_order: str = ""
    # Whether it is OFX, or a broker's file of several accounts.
    may_mix_accounts: bool = False


class Source(Aggregate):
    """The book's memory of a file. Even one that reported nothing new shows which days it covered, and when."""

    class Received(Aggregate.Created):
        """A file was given for the first time, or under another account or order of dates."""

        name: str
        sha256: str
        layout: str
        default_account: str
        date_order: str
        issued: str
        last_day: str
        # Each account, with the first and last day that the file covers.
        spans: list[list[str]]

    def __init__(
        self,
        sha256: str,
        layout: str,
        default_account: str,
        date_order: str,
        issued: str,
        last_day: str,
        spans: list[list[str]],
    ) -> None:
        self.sha256, self.layout, self.default_account, self.date_order = sha256, layout, default_account, date_order
        self.age, self.spans = Age(issued, last_day), spans

    @classmethod
    def receive(cls, file: SourceFile) -> Self:
        """Return the memory of a file. A span with no day between its first and last shows no absence, so it goes."""
        spans = [span for span in file.spans if (span.last - span.first).days > 1]
        return cls._create(
            cls.Received,
            id=stream_id("source", file.sha256, file.date_order, file.default_account),
            name=file.name,
            sha256=file.sha256,
            layout=file.layout,
            default_account=file.default_account,
            date_order=file.date_order,
            issued=file.age.issued,
            last_day=file.age.last_day,
            spans=[[span.account, span.first.isoformat(), span.last.isoformat()] for span in spans],
        )
