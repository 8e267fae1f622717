"""Reads another record of the terms: OCC's report, Alpaca's contracts, or a firm's own security master."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from occledger.adapters.files.dates import DateParser, UnclearDates
from occledger.adapters.files.json_items import is_json, json_items
from occledger.adapters.files.parquet import is_parquet, text_table
from occledger.adapters.files.records import Record
from occledger.adapters.files.tables import Table, UserFile, find_columns
from occledger.adapters.sources import special_settlements
from occledger.domain.contracts.symbol_formats import parse_symbol
from occledger.domain.deliverables.other_records import OtherRecord
from occledger.domain.errors import InvalidInput, quoted
from occledger.domain.values import ZERO

_COLUMNS = {
    "root": "root optionroot rootsymbol optionsymbol symbol",
    "security": "security deliverable asset ticker underlying",
    "quantity": "quantity qty shares units amount",
    "date": "date asof asofdate",
    "multiplier": "multiplier",
}
_CASH = ("USD", "CASH", "$")
_AMOUNT = re.compile(r"\$?((?:[0-9]{1,3}(?:,[0-9]{3})+|[0-9]{1,12})(?:\.[0-9]{0,12})?|\.[0-9]{1,12})")
# 999,90 and 1.999,90. Three digits after a lone comma or point may be thousands instead.
_DECIMAL_COMMA = re.compile(r"\$?([0-9]{1,3}(?:[. ][0-9]{3})+|[0-9]{1,12}),([0-9]{1,12})")
_AMBIGUOUS_AMOUNT = re.compile(r"\$?[1-9][0-9]{0,2}[.,][0-9]{3}")
_UNREAD = "Line "


def is_unread(record: OtherRecord) -> bool:
    """Whether a row of it could not be read, as against a record that is only incomplete."""
    return (record.flaw or "").startswith(_UNREAD)


def records_in(file: UserFile, as_of: date, date_order: str | None) -> list[OtherRecord]:
    """Return the records of a file in any of the three formats. `as_of` is the day of any that gives none."""
    if special_settlements.is_report(file):
        return list(special_settlements.records_in(file))
    return list(_alpaca_records(file, as_of) if is_json(file) else _security_master_records(file, as_of, date_order))


def _parse_amount(value: object, has_semicolons: bool = False) -> Decimal:
    """A file with semicolons may come from a spreadsheet that swaps the comma and the point."""
    text = " ".join(str(value).split())
    if has_semicolons and _AMBIGUOUS_AMOUNT.fullmatch(text):
        raise InvalidInput(f"{quoted(text)} can be read two ways; write it without a separator, or with four decimals.")
    if not _AMBIGUOUS_AMOUNT.fullmatch(text) and (comma := _DECIMAL_COMMA.fullmatch(text)):
        return Decimal(f"{re.sub('[. ]', '', comma[1])}.{comma[2]}")
    found = _AMOUNT.fullmatch(text)
    if not found:
        raise InvalidInput(f"{quoted(str(value))} is not an amount.")
    return Decimal(found[1].replace(",", ""))


def _alpaca_records(file: UserFile, day: date) -> Iterator[OtherRecord]:
    """Every series of a root repeats its deliverable, so each different one is given once."""
    seen: list[OtherRecord] = []
    for line, item in json_items(file, item_key="deliverables"):
        if not isinstance(item, dict) or "root_symbol" not in item:
            raise InvalidInput(f"Line {line} of {file.name} is not one of Alpaca's option contracts.")
        record = OtherRecord(parse_symbol(str(item["root_symbol"]))[0], day, cash=ZERO)
        try:
            _read_contract(item, record)
        except (InvalidInput, KeyError, TypeError, AttributeError):
            record.flaw = "Their contract has no deliverables that can be read; ask Alpaca with show_deliverables."
        if record not in seen:
            seen = [*seen[-200:], record]
            yield record


def _read_contract(item: dict[str, Any], record: OtherRecord) -> None:
    record.multiplier = _parse_amount(item["multiplier"]) if item.get("multiplier") else None
    if not item["deliverables"]:
        raise KeyError("deliverables")
    for leg in item["deliverables"]:
        amount = _parse_amount(leg["amount"] or 0)
        record.waits |= bool(leg.get("delayed_settlement")) and not amount
        if leg["type"] == "cash":
            record.cash = (record.cash or ZERO) + amount
        else:
            record.add_shares(leg["symbol"].upper(), amount)


def _security_master_records(file: UserFile, as_of: date, date_order: str | None) -> Iterator[OtherRecord]:
    wanted = (
        "the columns root, security and quantity, and is not OCC's special settlements report or Alpaca's contracts"
    )

    def accepts(keys: list[str]) -> bool:
        return {"root", "security", "quantity"} <= find_columns(keys, _COLUMNS).keys()

    by_sheet: Iterator[tuple[str | None, Record]]
    if is_parquet(file):
        keys, rows = text_table(file, accepts, wanted)
        table, by_sheet = None, ((None, record) for record in rows())
    else:
        table = Table(file, accepts, wanted)
        keys, rows, by_sheet = table.keys, table.records, ((section.sheet, record) for section, record in table.rows())
    columns, has_semicolons = find_columns(keys, _COLUMNS), bool(table and table.delimiter == ";")
    dates = DateParser(date_order, lambda: ((line, cells[columns["date"]]) for line, cells, _ in rows()))
    # Each sheet is a record by itself, so that a root on two of them does not deliver twice as much.
    records: dict[tuple[str | None, str, date], OtherRecord] = {}
    for sheet, (line, cells, problem) in by_sheet:
        row = {name: cells[index].strip() for name, index in columns.items()}
        root, day = row["root"], as_of
        try:
            root, day = parse_symbol(root)[0], dates.parse(row["date"]) if row.get("date") else as_of
            if problem or not row["security"]:
                raise InvalidInput(problem or "The security is empty.")
            _add_leg(records.setdefault((sheet, root, day), OtherRecord(root, day)), row, has_semicolons)
        except UnclearDates:
            raise
        except InvalidInput as error:
            records.setdefault((sheet, root, day), OtherRecord(root, day)).flaw = f"{_UNREAD}{line}: {error}"
    if dates.note:
        file.note(dates.note)
    return iter(records.values())


def _add_leg(record: OtherRecord, row: dict[str, str], has_semicolons: bool) -> None:
    security, amount = row["security"].upper(), _parse_amount(row["quantity"], has_semicolons)
    record.multiplier = _parse_amount(row["multiplier"], has_semicolons) if row.get("multiplier") else record.multiplier
    if security in _CASH:
        record.cash = (record.cash or ZERO) + amount
    else:
        record.add_shares(security, amount)
