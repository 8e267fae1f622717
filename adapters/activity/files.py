"""Streams the exercises and assignments of an activity file, and what the broker booked for them."""

from collections.abc import Collection, Iterator

from occledger.adapters.activity.deliveries import DeliveryMatcher
from occledger.adapters.activity.formats import format_of
from occledger.adapters.activity.rows import FUTURES, MINUS, RawActivity, RawMovement, parse_activity, parse_movement
from occledger.adapters.files.dates import DatedRow, DateParser, UnclearDates
from occledger.adapters.files.symbols import SymbolParser
from occledger.adapters.files.tables import UserFile
from occledger.domain.errors import InvalidInput
from occledger.domain.settlement.activity import Activity, BrokerMovement
from occledger.domain.settlement.posting import ExerciseKey, key_of
from occledger.projections.index_roots import is_index_option

_SIGNS_REMEMBERED = 200_000


class _Signs:
    """Whatever sign a broker gives an exercise, the same exercise with the other sign reverses it."""

    def __init__(self) -> None:
        self._negative: dict[ExerciseKey, bool] = {}

    def checked(self, row: Activity, negative: bool) -> Activity:
        if len(self._negative) > _SIGNS_REMEMBERED:
            self._negative.clear()
        key = key_of(row)
        if key is None or row.error or self._negative.setdefault(key, negative) == negative:
            return row
        return row._replace(error="An equal row has the opposite sign, so one may reverse the other.")


class ActivityFile:
    """With `may_be_zero`, a count of 0 is no error: it cancels an exercise."""

    def __init__(
        self,
        file: UserFile,
        date_order: str | None = None,
        index_roots: Collection[str] = (),
        strikes: str | None = None,
        may_be_zero: bool = False,
    ) -> None:
        self._file, self.format = file, format_of(file)
        self.passed_over = 0
        self._index_roots, self._may_be_zero = index_roots, may_be_zero
        # A broker's expirations stand inside its descriptions, so they do not show how its date column was saved.
        self._dates = DateParser(date_order, self.format.dates or self._every_date)
        self._symbols = SymbolParser(
            strikes, lambda: (raw.symbol for raw in self.format.rows() if isinstance(raw, RawActivity))
        )
        self._unread_bookings: list[int] = []

    @property
    def notes(self) -> tuple[str, ...]:
        lines = ", ".join(map(str, self._unread_bookings[:10]))
        unread = lines and f"Shares or cash could not be read on these lines: {lines}."
        return (*self._file.notes, *self.format.notes, *filter(None, (self._dates.note, self._symbols.note, unread)))

    def __iter__(self) -> Iterator[Activity]:
        dates, file_format, signs = self._dates, self.format, _Signs()
        removed: set[str] = set()
        settled: dict[str, RawMovement] = {}
        deliveries = DeliveryMatcher(dates, file_format)
        for raw in file_format.rows():
            if isinstance(raw, RawMovement) and raw.contract:
                settled.setdefault(raw.contract, raw)
            elif isinstance(raw, RawMovement) and raw.asset and raw.linked:
                deliveries.add_shares(raw)
            if not isinstance(raw, RawActivity) or raw.symbol.lstrip().startswith(FUTURES):
                self.passed_over += 1
                continue
            row = parse_activity(raw, self._symbols, dates, file_format, self._may_be_zero)
            if file_format.is_broker:
                removed.add(raw.symbol)
                deliveries.add_removal(row)
                row = signs.checked(row, raw.contracts.startswith(MINUS))
            if self._is_index(row):
                self.passed_over += 1
            else:
                yield row
        for row in deliveries.unexplained():
            self.passed_over -= 1
            yield row
        for contract in sorted(settled.keys() - removed):
            cash = settled[contract]
            row = parse_activity(
                RawActivity(cash.line, cash.account, cash.date, contract, None, "1"), self._symbols, dates, file_format
            )
            if not self._is_index(row):
                self.passed_over -= 1
                yield row._replace(contracts=None, error="The contract is settled in cash, but no row removes it.")

    def _is_index(self, row: Activity) -> bool:
        return bool(row.series and row.date and is_index_option(row.series.root, row.date, self._index_roots))

    def bookings(self) -> Iterator[BrokerMovement]:
        for raw in self.format.rows():
            if isinstance(raw, RawMovement):
                try:
                    yield parse_movement(raw, self._dates, self.format)
                except UnclearDates:
                    raise
                except InvalidInput:
                    self._unread_bookings.append(raw.line)

    def _every_date(self) -> Iterator[DatedRow]:
        for raw in filter(None, self.format.rows()):
            yield raw.line, raw.date, raw.parts[2] if isinstance(raw, RawActivity) and raw.parts else ""
