"""Streams the exercises and assignments of an activity file, and what the broker booked for them."""

from collections.abc import Collection, Iterator

from occledger.adapters.activity.formats import format_of
from occledger.adapters.activity.rows import Raw, RawBooking, activity_of, booking_of
from occledger.adapters.files.days import Days, UnclearDates
from occledger.adapters.files.tables import UserFile
from occledger.domain.errors import InvalidInput
from occledger.domain.settlement.activity import Activity, Booking
from occledger.projections.index_roots import is_index_option


class ActivityFile:
    """With `may_be_zero`, a count of 0 is no error: it cancels an exercise."""

    def __init__(
        self,
        file: UserFile,
        date_order: str | None = None,
        index_roots: Collection[str] = (),
        may_be_zero: bool = False,
    ) -> None:
        self.format = format_of(file)
        self.passed_over = 0
        self._index_roots, self._may_be_zero = index_roots, may_be_zero
        self._days = Days(date_order, self.format.dates or self._every_date)
        self._unread_bookings: list[int] = []

    @property
    def notes(self) -> tuple[str, ...]:
        lines = ", ".join(map(str, self._unread_bookings[:10]))
        unread = lines and f"Shares or cash could not be read on these lines: {lines}."
        return (*self.format.notes, *filter(None, (self._days.note, unread)))

    def __iter__(self) -> Iterator[Activity]:
        days, format = self._days, self.format
        for raw in format.rows():
            is_equity = isinstance(raw, Raw) and not raw.symbol.lstrip().startswith(("/", "./"))  # as futures are
            row = activity_of(raw, days, format, self._may_be_zero) if isinstance(raw, Raw) and is_equity else None
            if row is None or (
                row.series and row.date and is_index_option(row.series.root, row.date, self._index_roots)
            ):
                self.passed_over += 1
            else:
                yield row

    def bookings(self) -> Iterator[Booking]:
        for raw in self.format.rows():
            if isinstance(raw, RawBooking):
                try:
                    yield booking_of(raw, self._days, self.format)
                except UnclearDates:
                    raise
                except InvalidInput:
                    self._unread_bookings.append(raw.line)

    def _every_date(self) -> Iterator[tuple[int, str]]:
        for raw in filter(None, self.format.rows()):
            yield raw.line, raw.date
            if isinstance(raw, Raw) and raw.parts:
                yield raw.line, raw.parts[2]
