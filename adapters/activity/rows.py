"""The text of one row, from any format, and its parsing into an exercise, an assignment or a movement."""

import re
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from functools import lru_cache
from typing import Literal, NamedTuple

from occledger.adapters.files.dates import DateParser, UnclearDates
from occledger.adapters.files.symbols import CONTRACTS_REMEMBERED, SymbolParser
from occledger.adapters.files.workbooks import NO_VALUE
from occledger.domain.contracts.symbol_formats import ParsedSymbol, parse_symbol
from occledger.domain.contracts.symbols import Right, Series, make_series
from occledger.domain.errors import InvalidInput, quoted
from occledger.domain.settlement.activity import Activity, ActivityType, BrokerMovement
from occledger.domain.settlement.calendar import trading_day_before
from occledger.domain.values import ZERO

_GROUPED = re.compile(r"[0-9]{1,3}(?:([,. '’])[0-9]{3})(?:\1[0-9]{3})*")
_GROUPED_WITH_DECIMALS = re.compile(r"([0-9]{1,3}(?:[,. ][0-9]{3})+)([.,])([0-9]{1,2}|0+)")
MINUS = ("-", "−", "(")
# How the symbols of futures, and of options on them, begin.
FUTURES = ("/", "./")
RIGHTS: dict[str, Right] = {"c": "call", "call": "call", "calls": "call", "p": "put", "put": "put", "puts": "put"}


# The right, strike and expiration that stand beside a root, as text and in that order.
ContractParts = tuple[str, str, str]


class RawActivity(NamedTuple):
    """The text of an exercise or assignment, before it is parsed. It has `parts` if the symbol is only a root."""

    line: int
    account: str
    date: str
    symbol: str
    action: ActivityType | None
    contracts: str
    parts: ContractParts | None = None
    error: str | None = None
    warning: str | None = None
    # Whether the warning leaves in doubt which exercise this is.
    unclear: bool = False
    # Whether the broker dates the row on the morning or the business day after the exercise.
    dated_late: bool = False
    # Whether the row takes back an exercise, or was taken back. It then has an `error`.
    reverses: bool = False
    was_reversed: bool = False
    # Whether the cells may be out of place, so that none can be trusted. It then has an `error`.
    is_garbled: bool = False
    # Whether the broker still lists the row, but says that it never took effect. Only the book looks at such rows.
    is_void: bool = False
    # The broker's own id for the transaction, if the export has one.
    broker_id: str = ""

    def garbled_because(self, reason: str) -> "RawActivity":
        """Return the row, made invalid since its cells may be out of place."""
        return self._replace(error=reason, is_garbled=True)

    def reversed_because(self, reason: str, was_reversed: bool = False) -> "RawActivity":
        """Return the row, made invalid since it takes back an exercise or, with `was_reversed`, was taken back."""
        return self._replace(error=reason, reverses=True, was_reversed=was_reversed)

    @classmethod
    def invalid(cls, line: int, account: str, symbol: str, error: str) -> "RawActivity":
        """Return a row that may be an exercise or assignment, but cannot be read."""
        return cls(line=line, account=account, date="", symbol=symbol, action=None, contracts="").garbled_because(error)


class RawMovement(NamedTuple):
    """The text of a row in which the broker moved shares or cash. The fields are those of `BrokerMovement`."""

    line: int
    account: str
    date: str
    cash: str
    asset: str = ""
    quantity: str = ""
    # Whether the shares left the account, for a broker that gives quantities no sign.
    sold: bool = False
    fees: tuple[str, ...] = ()
    # Whether the broker marks the row as caused by an exercise or assignment.
    linked: bool = False
    net_of_fees: bool = False
    # The contract that the cash settles.
    contract: str = ""
    description: str = ""
    dated_late: bool = False
    cancels: bool = False


# None stands for a row that is neither an exercise or assignment, nor a movement of shares or cash.
RawRow = RawActivity | RawMovement | None
# How often the broker gives a negative quantity to the row that removes an exercised option.
ExerciseSign = Literal["always", "usually", "never"]


class RawHeading(NamedTuple):
    """The text in which an export states its period for one account, and when it was issued. Any part may be empty."""

    account: str
    first_day: str = ""
    last_day: str = ""
    issued: str = ""


class FileFormat(NamedTuple):
    """A recognised file: how to read its rows, and the conventions by which their text is parsed.

    Each call of `rows` reads the file again from its start.
    """

    name: str
    rows: Callable[[], Iterator[RawRow]]
    # Brokers may sign their quantities, and use a decimal point. Other files may do otherwise.
    is_broker: bool = True
    decimal_comma: bool = False
    notes: tuple[str, ...] = ()
    exercise_sign: ExerciseSign = "never"
    # The account that the file's title names, if any.
    titled_account: str = ""
    # Whether the broker only ever writes the month first.
    month_first: bool = True
    # Each cell that holds a date, with its line, where there are more than those of `rows`.
    dates: Callable[[], Iterator[tuple[int, str]]] | None = None
    # The name of the export, for a broker that has several which do not list the same rows.
    variant: str = ""
    # Whether the file is one page of an API's answer, so that it need not hold all of any day.
    is_page: bool = False
    headings: Callable[[], Iterable[RawHeading]] = tuple
    # The account and the date of every row, whatever it is about.
    posting_days: Callable[[], Iterable[tuple[str, str]]] = tuple


def action_in(words: str) -> ActivityType:
    """Return the activity type of words that are known to describe either an assignment or an exercise."""
    return "assignment" if "assign" in words.lower() else "exercise"


def parse_contract(
    symbol: str, parts: ContractParts | None, symbols: SymbolParser, dates: DateParser, file_format: FileFormat
) -> ParsedSymbol:
    """Return the contract that a symbol names, alone or with its `parts`. Raise `InvalidInput` for a bare root."""
    if parts:
        series = _assemble_series(symbol, parts, dates, file_format)
        return ParsedSymbol(series.root, series)
    found = symbols.read(symbol)
    if found.series is None:
        raise InvalidInput(
            f"{quoted(symbol.strip())} is only a root; give the full contract, like REG1230915C00060000."
        )
    return found


@lru_cache(CONTRACTS_REMEMBERED)
def _osi(series: Series) -> str:
    return series.osi


def _parse_number(cell: str, what: str, file_format: FileFormat) -> Decimal:
    """Return an unsigned number. `what` names it in errors.

    In a plain table, "1.000" may be one or a thousand, so it is refused. A strike often has three decimals.
    """
    text = " ".join(cell.split()).removeprefix("'").removeprefix("$").removeprefix("+")
    if re.fullmatch(r"[0-9](?:\.[0-9]{1,12})?E\+0[0-8]", text):  # as a spreadsheet writes it
        return Decimal(text)
    if grouped := _GROUPED.fullmatch(text):
        separator = grouped[1]
        decimal_marks = ".," if file_format.decimal_comma else "."
        may_be_decimal_mark = separator in decimal_marks and text.count(separator) == 1
        if not may_be_decimal_mark:
            text = text.replace(separator, "")
        elif not file_format.is_broker and what != "strike":
            raise InvalidInput(f"The {what} {quoted(text)} can be read two ways; write it without a separator.")
    if found := _GROUPED_WITH_DECIMALS.fullmatch(text):
        text = f"{re.sub('[,. ]', '', found[1])}.{found[3]}"
    text = text.replace(",", ".")
    if not re.fullmatch(r"[0-9]{1,9}(?:\.[0-9]{0,12})?|\.[0-9]{1,12}", text):
        raise InvalidInput(f"{quoted(cell.strip())} is not a {what}." if cell.strip() else f"The {what} is empty.")
    return Decimal(text)


def _parse_contract_count(cell: str, file_format: FileFormat) -> int:
    """Return a number of contracts, without its sign."""
    if cell.isascii() and cell.isdigit() and len(cell) < 10:  # the usual case, made quick
        return int(cell)
    text = cell.strip()
    if text.startswith(MINUS):
        text = text.strip("-−()")
    count = _parse_number(text, "number of contracts", file_format)
    if count % 1:
        raise InvalidInput(f"The number of contracts {quoted(text)} must be whole and above zero.")
    return int(count)


def _why_count_reverses(raw: RawActivity, count: int, file_format: FileFormat, may_be_zero: bool) -> str | None:
    """Return why a count of zero, or the count's sign, may take back an exercise. Return None if neither does."""
    text = raw.contracts.strip()
    negative = text.startswith(MINUS)
    if negative and not file_format.is_broker:
        return f"The number of contracts {quoted(text)} is negative; the action alone gives the side."
    if not count:
        return None if may_be_zero else f"The number of contracts {quoted(text)} must be whole and above zero."
    # Removing a short option adds to the position, and removing a long one takes from it.
    negative_assignment = raw.action == "assignment" and negative
    positive_exercise = raw.action == "exercise" and not negative and file_format.exercise_sign == "always"
    if negative_assignment or positive_exercise:
        return f"The quantity {quoted(text)} has the wrong sign for an {raw.action}, so it may reverse an earlier row."
    return None


def _assemble_series(symbol: str, parts: ContractParts, dates: DateParser, file_format: FileFormat) -> Series:
    right_text, strike_text, expiration_text = parts
    right = RIGHTS.get(right_text.strip().lower())
    if right is None:
        raise InvalidInput(f"{quoted(right_text.strip())} is neither call nor put.")
    root, named = parse_symbol(symbol)
    expiration = dates.parse(expiration_text, names_a_day=True)
    series = make_series(root, expiration, right, _parse_number(strike_text, "strike", file_format))
    if named and named != series:
        raise InvalidInput(f"The symbol {quoted(named.osi)} disagrees with the right, strike or expiration beside it.")
    return series


def parse_activity(
    raw: RawActivity, symbols: SymbolParser, dates: DateParser, file_format: FileFormat, may_be_zero: bool = False
) -> Activity:
    """Return the exercise or assignment that a row describes, with an `error` if it cannot be read.

    Each field is read even if another cannot be, so that the book can tell which exercise a bad row concerns. Raise
    `UnclearDates` if no date of the file can be trusted. This runs for every row, so its calls are positional.
    """
    errors = [raw.error] if raw.error else []
    warnings = [raw.warning] if raw.warning else []
    account, symbol, unclear, reverses = raw.account.strip(), raw.symbol.strip(), raw.unclear, raw.reverses
    if raw.is_garbled:
        unread = f"{raw.date} {raw.contracts}"
        return Activity(
            raw.line, account, symbol, action=raw.action, error=raw.error, warning=raw.warning, unread=unread
        )
    day = series = contracts = None
    if account == NO_VALUE:
        errors.append("The account is a formula without a value.")
    try:
        day = dates.parse(raw.date)
        if dates.note and dates.is_ambiguous(raw.date):
            warnings.append("The date was read month first; give --date-order to confirm that.")
            unclear = unclear or not file_format.month_first
        if raw.dated_late:
            warnings.append(f"The row is dated {day}, and is taken as of the trading day before.")
            day = trading_day_before(day)
    except UnclearDates:
        raise
    except InvalidInput as problem:
        errors.append(str(problem))
    try:
        _, series, doubt, _ = parse_contract(raw.symbol, raw.parts, symbols, dates, file_format)
        symbol = _osi(series)
        if doubt:
            warnings.append(doubt)
            unclear = True
    except UnclearDates:
        raise
    except InvalidInput as problem:
        errors.append(str(problem))
    try:
        contracts = _parse_contract_count(raw.contracts, file_format)
        if reason := _why_count_reverses(raw, contracts, file_format, may_be_zero):
            errors.append(reason)
            reverses = True
        elif (
            file_format.exercise_sign == "usually" and raw.action == "exercise" and not raw.contracts.startswith(MINUS)
        ):
            warnings.append("An exercise with a positive quantity may reverse an earlier row.")
            unclear = reverses = True
    except InvalidInput as problem:
        errors.append(str(problem))
    error, warning = errors[0] if errors else None, " ".join(warnings) or None
    ids = ((raw.broker_id, contracts or 0),) if raw.broker_id else ()
    unread = f"{raw.date} {raw.contracts}" if error else ""
    row = Activity(
        raw.line, account, symbol, day, series, raw.action, contracts, error, warning, unclear, reverses, ids, unread
    )
    return row._replace(was_reversed=True) if raw.was_reversed else row


def parse_signed_number(cell: str, file_format: FileFormat) -> Decimal:
    """Return a number that a minus sign or brackets may make negative. An empty cell is zero."""
    text = cell.strip()
    size = _parse_number(text.strip("-−()"), "number", file_format) if text else ZERO
    return -size if text.startswith(MINUS) or text.endswith(("-", "−")) else size


def parse_movement(raw: RawMovement, dates: DateParser, file_format: FileFormat) -> BrokerMovement:
    """Return the shares or cash that a row moved. An amount that the row leaves out is unknown.

    Raise `InvalidInput` if the row cannot be read, as when it has shares without a quantity.
    """
    if raw.asset and not raw.quantity.strip():
        raise InvalidInput("The quantity is empty.")
    day, quantity = dates.parse(raw.date), parse_signed_number(raw.quantity, file_format)
    fees = sum(abs(parse_signed_number(fee, file_format)) for fee in raw.fees)
    return BrokerMovement(
        line=raw.line,
        account=raw.account.strip(),
        date=trading_day_before(day) if raw.dated_late else day,
        cash=parse_signed_number(raw.cash, file_format) + fees if raw.cash.strip(" -") else None,
        asset=raw.asset or None,
        quantity=-abs(quantity) if raw.sold else quantity,
        linked=raw.linked,
        net_of_fees=raw.net_of_fees,
        series=parse_symbol(raw.contract)[1] if raw.contract else None,
        description=raw.description,
        cancels=raw.cancels,
    )
