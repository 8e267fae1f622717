"""Reads OCC's daily Equity Special Settlements report. This reader has not met a whole real one."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from occledger.adapters.files.dates import DateParser
from occledger.adapters.files.tables import UserFile
from occledger.domain.contracts.symbols import is_root
from occledger.domain.deliverables.other_records import OtherRecord
from occledger.domain.errors import InvalidInput
from occledger.domain.values import ZERO

_NUMBER = r"[0-9]{1,12}(?:\.[0-9]{1,12})?|\.[0-9]{1,12}"
_ROW = re.compile(
    rf"0706 (?P<root>\S+) (?P<kind>\S+) (?P<currency>\S+) (?P<group>\S+) (?P<legs>[0-9]{{1,3}}) (?P<leg>[0-9]{{1,3}}) "
    rf"(?P<security>\S+) (?P<units>{_NUMBER}) (?P<method>\S+) \S+ (?P<amount>{_NUMBER}) [0-9]{{8}} [0-9]{{8}}"
)
_DATE = re.compile(r"ACTIVITY DATE ([0-9/]{8,10})")
_TOTAL = re.compile(r"REPORT DETAIL TOTAL ([0-9,]{1,12})")


class _Leg(NamedTuple):
    security: str
    units: Decimal
    is_cash: bool
    amount: Decimal
    leg_count: int


def is_report(file: UserFile) -> bool:
    """Return whether a file begins as the report does."""
    return "NON-STANDARD SETTLEMENTS" in file.opening or bool(re.search(r"^.?0706 +\S+ +OSTK", file.opening, re.M))


def records_in(file: UserFile) -> Iterator[OtherRecord]:
    """Return a record for each root. Raise `InvalidInput` if the report is damaged or covers several days."""
    legs: defaultdict[str, defaultdict[str, dict[int, _Leg]]] = defaultdict(lambda: defaultdict(dict))
    days: set[str] = set()
    rows, total = 0, None
    with file.open_text() as text:
        for number, line in enumerate(text, 1):
            words = " ".join(line.split())
            days.update(_DATE.findall(words))
            if found := _TOTAL.search(words):
                total = int(found[1].replace(",", ""))
            if not words.startswith("0706 "):
                continue
            rows += 1
            if not (row := _ROW.fullmatch(words)):
                raise InvalidInput(f"Line {number} of {file.name} does not have the 14 fields of a settlement.")
            if row["kind"] == "OSTK" and row["currency"] == "USD" and is_root(row["root"]):
                is_cash = row["method"] == "MON" or row["security"] == "USD"
                leg = _Leg(
                    security=row["security"],
                    units=Decimal(row["units"]),
                    is_cash=is_cash,
                    amount=Decimal(row["amount"]),
                    leg_count=int(row["legs"]),
                )
                legs[row["root"]][row["group"]][int(row["leg"])] = leg
    if total != rows:
        stated = "no closing total" if total is None else f"a total of {total:,}"
        raise InvalidInput(f"The report {file.name} has {rows:,} rows and {stated}, so it is cut or damaged.")
    if len(days) != 1:
        raise InvalidInput(f"The report {file.name} must have one activity date; give a folder for several days.")
    day = DateParser("mdy", tuple).parse(days.pop())
    return (_record(root, day, list(groups.values())) for root, groups in legs.items())


def _record(root: str, day: date, groups: list[dict[int, _Leg]]) -> OtherRecord:
    """A root may stand under several product groups."""
    record, legs = OtherRecord(root, day, cash=ZERO, cash_is_sure=False), max(groups, key=len)
    for leg in legs.values():
        if leg.is_cash:
            record.cash = (record.cash or ZERO) + leg.units * leg.amount
        else:
            record.add_shares(leg.security, leg.units)
    if any(leg.leg_count != len(legs) for leg in legs.values()):
        record.flaw = "Their record lacks some of its legs."
    elif any(len(group) == len(legs) and group != legs for group in groups):
        record.flaw = "Their record differs between product groups."
    return record
