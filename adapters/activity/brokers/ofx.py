"""Reads OFX and QFX downloads, in XML or in the older form that leaves its values' tags open."""

import re
from collections.abc import Iterator

from occledger.adapters.activity.layout import NamedCells, flag_unread_exercise, named_cells
from occledger.adapters.activity.rows import FileFormat, RawActivity, RawHeading, RawRow, action_in
from occledger.adapters.files.tables import UserFile
from occledger.domain.errors import InvalidInput, quoted

_TAG = re.compile(r"<([A-Z0-9.]{1,40})>([^<]{0,400})")
_AGGREGATES = re.compile(r"<(CLOSUREOPT|BUYOPT|SELLOPT|TRANSFER|OPTINFO|INVACCTFROM|CURDEF|DTSERVER|INVTRANLIST)>")
_TRANSACTIONS = ("CLOSUREOPT", "BUYOPT", "SELLOPT", "TRANSFER")
_OTHER_SECTIONS = re.compile(r"<(INVPOSLIST|INVOOLIST|INVBAL|INV401K|INV401KBAL|STMTRS|CCSTMTRS)>")
_COMMENT = re.compile(r"<!--.{0,5000}?-->", re.S)
_LONGEST_AGGREGATE = 5000


def _aggregates(text: str) -> Iterator[tuple[str, NamedCells]]:
    """Yield the name and values of each aggregate, which is OFX's word for an element that holds others.

    A transfer may name the other account in an INVACCTFROM inside it, which is not yielded.
    """
    line, counted, transfer_ends = 1, 0, 0
    for opening in _AGGREGATES.finditer(text):
        name = opening[1]
        if name == "INVACCTFROM" and opening.start() < transfer_ends:
            continue
        line, counted = line + text.count("\n", counted, opening.start()), opening.start()
        inside, closed, _ = text[opening.start() : opening.end() + _LONGEST_AGGREGATE].partition(f"</{name}>")
        if name == "TRANSFER" and closed:
            transfer_ends = opening.start() + len(inside)
        # An option's id comes before that of its stock.
        yield name, named_cells(line, reversed([(tag.lower(), value) for tag, value in _TAG.findall(inside)]))


def _transactions(text: str) -> Iterator[tuple[str, NamedCells]]:
    """Yield each transaction with its `account`, its `currency` and the number of its `statement`."""
    account, currency, statement = "", "USD", 0
    for name, cells in _aggregates(text):
        if name == "CURDEF":
            currency = cells["curdef"] or currency
        elif name == "INVACCTFROM":
            account, statement = cells["acctid"], statement + 1
        elif name in _TRANSACTIONS:
            cells.update(account=account, currency=cells["cursym"] or currency, statement=str(statement))
            yield name, cells


def _reversed_id(cells: NamedCells) -> str:
    """Return the id of the transaction that this one reverses or corrects, if any."""
    return cells["reversalfitid"] or cells["correctfitid"]


def ofx_format(file: UserFile) -> FileFormat:
    """Return the format of an OFX file. Raise `InvalidInput` if the file is cut short."""
    with file.open_text() as stream:
        text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), stream.read())
    if text.count("</OFX>") < max(text.count("<OFX>"), 1):
        raise InvalidInput(f"The file {file.name} is cut short.")
    for name in _OTHER_SECTIONS.findall(text):
        file.not_read(f"the section {quoted(name)}")
    if "<INVACCTFROM>" not in text:
        file.note("The file has no statement of an investment account.")
    options = {
        cells["uniqueid"]: cells["ticker"] or cells["uniqueid"]
        for name, cells in _aggregates(text)
        if name == "OPTINFO"
    }
    reversing_lines = {
        (cells["account"], _reversed_id(cells)): cells.line for _, cells in _transactions(text) if _reversed_id(cells)
    }
    days_with_options = {
        (cells["account"], cells["dttrade"][:8])
        for name, cells in _transactions(text)
        if name == "CLOSUREOPT" and cells["optaction"] != "EXPIRE" and _option_of(cells, options)
    }

    def read_closure(cells: NamedCells) -> RawRow:
        """The stock that an exercise moves may be a closure too, under its CUSIP."""
        account, day, option = cells["account"], cells["dttrade"][:8], _option_of(cells, options)
        if cells["optaction"] == "EXPIRE" or (not option and (account, day) in days_with_options):
            return None
        error = None
        if not option:
            error = "The security is not listed as an option, and no option is exercised or assigned on its day."
        elif cells["optaction"] not in ("ASSIGN", "EXERCISE"):
            error = "The option is closed in a way that is not known."
        action = action_in(cells["optaction"]) if cells["optaction"] in ("ASSIGN", "EXERCISE") else None
        row = RawActivity(
            line=cells.line,
            account=account,
            date=day,
            symbol=option or cells["uniqueid"],
            action=action,
            contracts=cells["units"],
            error=error,
            broker_id=cells["fitid"],
        )
        if not error and _reversed_id(cells):
            return row.reversed_because(f"The row reverses or corrects the transaction {quoted(_reversed_id(cells))}.")
        if not error and (line := reversing_lines.get((account, cells["fitid"]))):
            return row.reversed_because(
                f"The transaction on line {line} reverses or corrects this one.", was_reversed=True
            )
        return row

    def rows() -> Iterator[RawRow]:
        first_statement: dict[tuple[str, ...], str] = {}
        for name, cells in _transactions(text):
            key = tuple(cells[name] for name in ("account", "fitid", "uniqueid", "dttrade", "units"))
            if cells["currency"] != "USD":
                yield None
            elif name != "CLOSUREOPT":
                yield flag_unread_exercise(cells.line, cells["account"], [*cells.values(), _option_of(cells, options)])
            elif cells["fitid"] and first_statement.setdefault(key, cells["statement"]) != cells["statement"]:
                file.note("Transactions that a later statement repeats, with the same FITID, were counted once.")
                yield None
            else:
                yield read_closure(cells)

    return FileFormat(name="OFX", rows=rows, headings=lambda: _headings(text))


def _headings(text: str) -> Iterator[RawHeading]:
    """Yield each statement's account and period. The period opens the list of transactions, after the account."""
    account = issued = ""
    for name, cells in _aggregates(text):
        if name == "INVACCTFROM":
            account = cells["acctid"]
        elif name == "DTSERVER":
            issued = f"{cells['dtserver'][:8]} {cells['dtserver'][8:14]}"
        elif name == "INVTRANLIST":
            yield RawHeading(account, cells["dtstart"][:8], cells["dtend"][:8], issued)


def _option_of(cells: NamedCells, options: dict[str, str]) -> str:
    """Return the contract's symbol, or an empty string for a CUSIP that the file does not list as an option."""
    security_id = cells["uniqueid"]
    if options.get(security_id):
        return options[security_id]
    is_longer_than_a_cusip = len(security_id) > 9
    return security_id if is_longer_than_a_cusip else ""
