"""Conversions of values to text. Users' text never becomes a formula in a spreadsheet or an escape in a terminal."""

import json
import re
from datetime import date
from decimal import Decimal

from pydantic import BaseModel

from occledger.domain.values import written

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_NUMBER = re.compile(r"[-+]?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?")


def printable(text: str) -> str:
    """Return the text with a replacement mark for each character that could control a terminal or reorder a line."""
    return _CONTROL.sub("\ufffd", text)


def escape_formula(text: str) -> str:
    """Return a CSV cell that no spreadsheet will run: "=A1" gains a leading apostrophe, but "-12.50" stays a number."""
    looks_like_formula = text.lstrip()[:1] in ("=", "+", "-", "@") or text[:1] in ("\t", "\r")
    if not looks_like_formula:
        return text
    is_number = len(text) < 40 and _NUMBER.fullmatch(text)
    return text if is_number else f"'{text}"


def cell_text(value: object) -> str:
    """Return a value as the text of a table's cell. None is empty, and the items of a tuple are joined by spaces."""
    if isinstance(value, Decimal):
        return written(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, tuple):
        return " ".join(map(cell_text, value))
    return "" if value is None else str(value)


def as_json(report: BaseModel, indent: int | None = None) -> str:
    """Return a report as JSON. It is all ASCII, so that it is safe on any terminal and in any encoding."""
    return json.dumps(report.model_dump(mode="json"), indent=indent)
