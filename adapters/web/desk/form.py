"""The conversions from a reading to what the desk's form shows, and from what was typed back to a reading.

Between the two stands `FormValues`: the shape of a reading, with each value as the text of its input. So a form that
is refused can be shown again as it was typed.
"""

import re
from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any, assert_never

from pydantic import ValidationError

from occledger.adapters.web.desk.fields import BASKET, READING, Field, Parts, Section, label_at
from occledger.domain.clocks import parse_day
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import LegKind
from occledger.domain.errors import InvalidInput, quoted
from occledger.domain.memos.reading import Reading

FormValues = dict[str, Any]
_AMOUNT = re.compile(r"\$? ?((?:[1-9][0-9]{0,2}(?:,[0-9]{3}){1,4}|[0-9]{1,15})(?:\.[0-9]{0,30})?|\.[0-9]{1,30})")


class WrongField(InvalidInput):
    """An error in one input of the form. `path` is both the input's name and its path in a reading."""

    def __init__(self, path: str, problem: str) -> None:
        super().__init__(f"{label_at(path)}: {problem}" if path else problem)
        self.path = path


def values_from_reading(reading: Reading) -> FormValues:
    """Return the values with which the form shows a reading."""
    return _form_values(READING, reading.model_dump(mode="json"))


def _form_values(parts: Parts, data: Mapping[str, Any]) -> FormValues:
    values: FormValues = {}
    for part in parts:
        value = data.get(part.name)
        if isinstance(part, Field):
            values[part.name] = _input_text(value)
        elif part.add_label:
            values[part.name] = [_form_values(part.parts, row) for row in value or ()]
        elif part is BASKET and value:
            values[part.name] = _form_values(part.parts, _basket_data(value))
        else:
            values[part.name] = _form_values(part.parts, value or {})
    return values


def _input_text(value: Any) -> Any:
    if isinstance(value, list):
        return ", ".join(value)
    if value is True:
        return "yes"
    return value or ""


def _basket_data(data: Mapping[str, Any]) -> dict[str, Any]:
    """Return a basket's data without its zeros, and with the choice of `contents` that goes with its legs."""
    stated = {name: value for name, value in data.items() if value and value != "0"}
    return stated | {"contents": _contents_of(Basket.model_validate(data))}


def _contents_of(basket: Basket) -> str:
    """Return "unknown", "nothing", or an empty string where the basket is as its other inputs list it."""
    lists_something = bool(basket.pending)
    for leg in basket.legs:
        match leg.kind:
            case LegKind.SECURITY | LegKind.CASH:
                lists_something = True
            case LegKind.UNDETERMINED:
                return "unknown"
            case _:
                assert_never(leg.kind)
    return "" if lists_something else "nothing"


def values_from_form(form: Mapping[str, str], parts: Parts = READING, prefix: str = "") -> FormValues:
    """Return the values of a posted form. Rows that were left empty, or were emptied, are dropped."""
    values: FormValues = {}
    for part in parts:
        path = prefix + part.name
        if isinstance(part, Section) and part.add_label:
            rows = [values_from_form(form, part.parts, row_prefix) for row_prefix in _row_prefixes(form, path)]
            values[part.name] = [row for row in rows if is_filled(row)]
        elif isinstance(part, Section):
            values[part.name] = values_from_form(form, part.parts, f"{path}.")
        elif part.kind == "choices":
            values[part.name] = ", ".join(option for option in part.options if f"{path}.{option}" in form)
        else:
            values[part.name] = form.get(path, "").strip()
    return values


def _row_prefixes(form: Mapping[str, str], path: str) -> Iterator[str]:
    """Yield "renames.0.", "renames.1." and so on, for as long as the form has such a row."""
    for index in count():
        prefix = f"{path}.{index}."
        if not any(name.startswith(prefix) for name in form):
            return
        yield prefix


def is_filled(value: object) -> bool:
    """Return whether anything was entered in an input, or in any input of a section."""
    if isinstance(value, dict):
        return any(map(is_filled, value.values()))
    return bool(value)


def reading_from(values: FormValues, stored: Reading) -> Reading:
    """Return the reading that the form states. Raise WrongField for the first input that is wrong.

    The form does not ask for the memo's citations and workings, so those stay as they are stored.
    """
    data = _parse_parts(READING, values, "")
    data.update(cites=stored.cites, workings=stored.workings)
    if set(data.get("marks", ())) == set(stored.marks):
        data["marks"] = stored.marks  # checkboxes have no order
    try:
        return Reading.model_validate(data)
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


def _parse_parts(parts: Parts, values: FormValues, prefix: str) -> dict[str, Any]:
    """Return the data for a part of a reading. What is empty is left out, so that it takes its default."""
    data: dict[str, Any] = {}
    for part in parts:
        value, path = values[part.name], prefix + part.name
        if not is_filled(value):
            continue
        if isinstance(part, Field):
            data[part.name] = _parse_field(part, value, path)
        elif part.add_label:
            data[part.name] = [_parse_parts(part.parts, row, f"{path}.{index}.") for index, row in enumerate(value)]
        elif part is BASKET:
            data[part.name] = _parse_basket(value, path)
        else:
            data[part.name] = _parse_parts(part.parts, value, f"{path}.")
    return data


def _parse_basket(values: FormValues, path: str) -> dict[str, Any]:
    """Return the data for a basket. Raise WrongField unless the choice of `contents` agrees with what is listed.

    A contract that delivers nothing is worthless, so the reviewer must choose that. Cash of 0.00 is not enough.
    """
    data = _parse_parts(BASKET.parts, values, f"{path}.")
    contents = data.pop("contents", "")
    if contents == "unknown" and "securities" not in data:
        return data | {"securities": None}
    lists_something = not all(map(_is_zero, data.values()))
    if lists_something and contents:
        raise WrongField(f"{path}.contents", "this contradicts what is listed.")
    if not lists_something and contents != "nothing":
        raise WrongField(f"{path}.contents", 'list what is delivered, or choose "Nothing at all".')
    return data


def _is_zero(value: object) -> bool:
    return isinstance(value, str) and not value.strip("0.")


def _parse_field(field: Field, text: str, path: str) -> object:
    match field.kind:
        case "amount":
            if not (found := _AMOUNT.fullmatch(text)):
                raise WrongField(path, f"{quoted(text)} is not an amount like 1,234.50.")
            return found[1].replace(",", "")
        case "date":
            return _parse_date(text, path)
        case "symbol":
            return _upper_case(text)
        case "symbols":
            return re.findall(r"[^\s,/]+", _upper_case(text))
        case "dates":
            return [_parse_date(day, path) for day in re.findall(r"[^\s,]+", text)]
        case "tickers":
            return [_upper_case(ticker.strip()) for ticker in text.split(",") if ticker.strip()]
        case "choices":
            return text.split(", ")
        case "tick":
            return True
    return text


def _upper_case(text: str) -> str:
    """Return a symbol in upper case, unless it is not ASCII: upper case turns some other letters into ASCII ones."""
    return text.removeprefix("#").upper() if text.isascii() else text


def _parse_date(text: str, path: str) -> object:
    try:
        return parse_day(text)
    except InvalidInput as error:
        raise WrongField(path, str(error)) from None


def blank(section: Section) -> FormValues:
    """Return the values of an empty row of a section."""
    return _form_values(section.parts, {})


def has_values(parts: Parts, values: FormValues) -> bool:
    """Return whether anything was entered in any of these parts."""
    return any(is_filled(values[part.name]) for part in parts)
