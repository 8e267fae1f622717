"""Turns a reading into what the form shows, and what was typed back into a reading.

Between the two stands `Typed`: the shape of a reading, with each value as the text in its box. So a form that is
refused can be shown again as it was typed.
"""

import re
from collections.abc import Mapping
from itertools import count, takewhile
from typing import Any

from pydantic import ValidationError

from occledger.adapters.web.desk.fields import BASKET, READING, Field, Parts, Section, label_at
from occledger.domain.clocks import parse_day
from occledger.domain.errors import InvalidInput, quoted
from occledger.domain.memos.reading import Reading

Typed = dict[str, Any]
_AMOUNT = re.compile(r"\$? ?((?:[1-9][0-9]{0,2}(?:,[0-9]{3}){1,4}|[0-9]{1,15})(?:\.[0-9]{0,30})?|\.[0-9]{1,30})")


class WrongField(InvalidInput):
    def __init__(self, path: str, problem: str) -> None:
        super().__init__(f"{label_at(path)}: {problem}" if path else problem)
        self.path = path


def typed_from_reading(reading: Reading) -> Typed:
    return _shown(READING, reading.model_dump(mode="json"))


def _shown(parts: Parts, values: Mapping[str, Any]) -> Typed:
    typed: Typed = {}
    for part in parts:
        value = values.get(part.name)
        if isinstance(part, Field):
            typed[part.name] = ", ".join(value) if isinstance(value, list) else "yes" if value is True else value or ""
        elif part.add:
            typed[part.name] = [_shown(part.parts, row) for row in value or ()]
        else:
            typed[part.name] = _shown(part.parts, _with_contents(value) if part is BASKET and value else value or {})
    return typed


def _with_contents(basket: Mapping[str, Any]) -> dict[str, Any]:
    stated = {name: value for name, value in basket.items() if value and value != "0"}
    return stated | {"contents": "unknown" if basket["securities"] is None else "" if stated else "nothing"}


def typed_from_form(form: Mapping[str, str], parts: Parts = READING, prefix: str = "") -> Typed:
    """Rows that were left empty, or were emptied, are dropped."""
    typed: Typed = {}
    for part in parts:
        path = prefix + part.name
        if isinstance(part, Field):
            ticked = ", ".join(option for option in part.options if f"{path}.{option}" in form)
            typed[part.name] = ticked if part.kind == "choices" else form.get(path, "").strip()
        elif part.add:
            starts = takewhile(
                lambda start: any(name.startswith(start) for name in form), (f"{path}.{n}." for n in count())
            )
            typed[part.name] = list(filter(is_filled, (typed_from_form(form, part.parts, start) for start in starts)))
        else:
            typed[part.name] = typed_from_form(form, part.parts, f"{path}.")
    return typed


def is_filled(typed: object) -> bool:
    return any(map(is_filled, typed.values())) if isinstance(typed, dict) else bool(typed)


def reading_from(typed: Typed, stored: Reading) -> Reading:
    """What the form does not ask, the memo's citations and workings, stays as it is stored."""
    values = _values(READING, typed, "")
    values.update(cites=stored.cites, workings=stored.workings)
    if set(values.get("marks", ())) == set(stored.marks):
        values["marks"] = stored.marks  # boxes have no order
    try:
        return Reading.model_validate(values)
    except ValidationError as error:
        problem = error.errors()[0]
        raise WrongField(".".join(map(str, problem["loc"])), _in_plain_words(problem)) from None


def _in_plain_words(problem: Mapping[str, Any]) -> str:
    if problem["type"] == "missing":
        return "this needs a value."
    if problem["type"] == "value_error":
        return f"{problem['ctx']['error']}."
    is_a_bound = problem["type"].startswith(("greater_than", "less_than"))
    return f"{quoted(problem['input'])} is {'out of range' if is_a_bound else 'not valid here'}."


def _values(parts: Parts, typed: Typed, prefix: str) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for part in (own for own in parts if is_filled(typed[own.name])):
        given, path = typed[part.name], prefix + part.name
        if isinstance(part, Field):
            values[part.name] = _value(part, given, path)
        elif part.add:
            values[part.name] = [_values(part.parts, row, f"{path}.{index}.") for index, row in enumerate(given)]
        else:
            values[part.name] = _section(part, given, path)
    return values


def _section(section: Section, typed: Typed, path: str) -> dict[str, Any]:
    values = _values(section.parts, typed, f"{path}.")
    if section is not BASKET:
        return values
    contents = values.pop("contents", "")
    delivers = any(own.strip("0.") if isinstance(own, str) else own for own in values.values())
    if contents == "unknown" and "securities" not in values:
        return values | {"securities": None}
    if contents == ("" if delivers else "nothing"):
        return values
    problem = "this contradicts what is listed." if delivers else 'list what is delivered, or choose "Nothing at all".'
    raise WrongField(f"{path}.contents", problem)


def _value(field: Field, text: str, path: str) -> object:
    match field.kind:
        case "amount":
            if not (found := _AMOUNT.fullmatch(text)):
                raise WrongField(path, f"{quoted(text)} is not an amount like 1,234.50.")
            return found[1].replace(",", "")
        case "date":
            return _day(text, path)
        case "symbol":
            return _capitals(text)
        case "symbols":
            return re.findall(r"[^\s,/]+", _capitals(text))
        case "dates":
            return [_day(day, path) for day in re.findall(r"[^\s,]+", text)]
        case "tickers":
            return [_capitals(ticker.strip()) for ticker in text.split(",") if ticker.strip()]
        case "choices":
            return text.split(", ")
        case "tick":
            return True
    return text


def _capitals(text: str) -> str:
    """Upper case would turn some other letters into ASCII ones."""
    return text.removeprefix("#").upper() if text.isascii() else text


def _day(text: str, path: str) -> object:
    try:
        return parse_day(text)
    except InvalidInput as error:
        raise WrongField(path, str(error)) from None


def blank(section: Section) -> Typed:
    return _shown(section.parts, {})


def has_values(parts: Parts, typed: Typed) -> bool:
    return any(is_filled(typed[part.name]) for part in parts)
