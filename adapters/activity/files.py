"""`ActivityFile`, which streams a file's exercises and assignments, and the shares and cash that they moved."""

from collections.abc import Collection, Iterator

from occledger.adapters.activity.coverage import Coverage, coverage_of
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


class _ReversalCheck:
    """Whatever sign a broker gives an exercise, the same exercise with the other sign reverses it."""

    def __init__(self) -> None:
        self._negative: dict[ExerciseKey, bool] = {}

    def checked(self, row: Activity, negative: bool) -> Activity:
        """Return the row, made invalid if an equal one came before it with the opposite sign."""
        if len(self._negative) > _SIGNS_REMEMBERED:
            self._negative.clear()
        key = key_of(row)
        if key is None or row.error or self._negative.setdefault(key, negative) == negative:
            return row
        return row._replace(error="An equal row has the opposite sign, so one may reverse the other.", reverses=True)


class ActivityFile:
    """A user's file of activity, in any known format. Iterating over it yields each exercise and assignment.

    A row that cannot be read is yielded with an `error`. `passed_over` counts the other rows, such as trades and index
    options, and `void_rows` keeps those that the broker lists as cancelled. With `may_be_zero`, a count of 0 is no
    error: it cancels an exercise.
    """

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
        self.void_rows: list[Activity] = []
        self._index_roots, self._may_be_zero = index_roots, may_be_zero
        # A broker's expirations stand inside its descriptions, so they do not show how its date column was saved.
        self._dates = DateParser(date_order, self.format.dates or self._every_date)
        self._symbols = SymbolParser(strikes, self._every_symbol)
        self._unread_movement_lines: list[int] = []

    @property
    def notes(self) -> tuple[str, ...]:
        """What the report must say of how the file was read. It is complete once the rows have been read."""
        notes = [*self._file.notes, *self.format.notes]
        notes += filter(None, (self._dates.note, self._symbols.note))
        if self._unread_movement_lines:
            lines = ", ".join(map(str, self._unread_movement_lines[:10]))
            notes.append(f"Shares or cash could not be read on these lines: {lines}.")
        return tuple(notes)

    def __iter__(self) -> Iterator[Activity]:
        dates, file_format, reversals = self._dates, self.format, _ReversalCheck()
        removed_contracts: set[str] = set()
        cash_settlements: dict[str, RawMovement] = {}
        deliveries = DeliveryMatcher(dates, file_format)
        for raw in file_format.rows():
            if isinstance(raw, RawMovement):
                if raw.contract:
                    cash_settlements.setdefault(raw.contract, raw)
                elif raw.asset and raw.linked:
                    deliveries.add_delivery(raw)
            if not isinstance(raw, RawActivity) or raw.symbol.lstrip().startswith(FUTURES):
                self.passed_over += 1
                continue
            row = parse_activity(raw, self._symbols, dates, file_format, self._may_be_zero)
            if raw.is_void:
                self.void_rows.append(row)
                self.passed_over += 1
                continue
            if file_format.is_broker:
                removed_contracts.add(raw.symbol)
                deliveries.add_removal(row)
                row = reversals.checked(row, negative=raw.contracts.startswith(MINUS))
            if self._is_index(row):
                self.passed_over += 1
            else:
                yield row
        # Shares or cash without a removal were counted as passed over, and are now reported instead.
        for row in deliveries.unexplained():
            self.passed_over -= 1
            yield row._replace(lacks_removal=True)
        for contract in sorted(cash_settlements.keys() - removed_contracts):
            row = self._missing_removal(cash_settlements[contract])
            if not self._is_index(row):
                self.passed_over -= 1
                yield row

    def _missing_removal(self, cash: RawMovement) -> Activity:
        """Return the invalid row that stands for a cash settlement whose option no row removes."""
        raw = RawActivity(cash.line, cash.account, cash.date, symbol=cash.contract, action=None, contracts="1")
        row = parse_activity(raw, self._symbols, self._dates, self.format)
        error = "The contract is settled in cash, but no row removes it."
        return row._replace(contracts=None, error=error, lacks_removal=True)

    def _is_index(self, row: Activity) -> bool:
        return bool(row.series and row.date and is_index_option(row.series.root, row.date, self._index_roots))

    def bookings(self) -> Iterator[BrokerMovement]:
        """Yield each movement of shares or cash. The lines of those that cannot be read go into `notes`."""
        for raw in self.format.rows():
            if isinstance(raw, RawMovement):
                try:
                    yield parse_movement(raw, self._dates, self.format)
                except UnclearDates:
                    raise
                except InvalidInput:
                    self._unread_movement_lines.append(raw.line)

    def coverage(self) -> Coverage:
        """Return the days that a broker's export covers, and when it was issued."""
        return coverage_of(self.format, self._dates)

    def _every_symbol(self) -> Iterator[str]:
        return (raw.symbol for raw in self.format.rows() if isinstance(raw, RawActivity))

    def _every_date(self) -> Iterator[DatedRow]:
        for raw in filter(None, self.format.rows()):
            expiration = ""
            if isinstance(raw, RawActivity) and raw.parts:
                _, _, expiration = raw.parts
            yield raw.line, raw.date, expiration
