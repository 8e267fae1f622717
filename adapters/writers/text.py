"""Users' text stays text: no formula in a spreadsheet, no escape sequence in a terminal."""

import json
import re
from datetime import date, datetime
from decimal import Decimal

from pydantic import BaseModel

from occledger.domain.values import written

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_NUMBER = re.compile(r"[-+]?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?")


def printable(text: str) -> str:
    return _CONTROL.sub("\ufffd", text)


def inert(text: str) -> str:
    """A CSV cell that no spreadsheet will run."""
    if text.lstrip()[:1] in ("=", "+", "-", "@") or text[:1] in ("\t", "\r"):
        return text if len(text) < 40 and _NUMBER.fullmatch(text) else f"'{text}"
    return text


def cell_text(value: object) -> str:
    if isinstance(value, Decimal):
        return written(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, tuple):
        return " ".join(map(cell_text, value))
    return "" if value is None else str(value)


def as_json(report: BaseModel, indent: int | None = None) -> str:
    """In ASCII, so that it is safe on any terminal and in any encoding."""
    return json.dumps(report.model_dump(mode="json"), indent=indent)
