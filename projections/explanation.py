"""Traces values to the events and words behind them."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from pydantic import BaseModel

from occledger.domain.adjustments.root_state import Origin
from occledger.domain.contracts.legs import Pending, Security
from occledger.domain.deliverables.answers import Answer
from occledger.domain.memos.findings import quote_for, words_at
from occledger.domain.memos.memo import Memo
from occledger.domain.memos.reading import Echo, Period, Rename, Sum
from occledger.domain.reports.answers import Evidence
from occledger.domain.reports.trail import ReadSentence, ReadValue
from occledger.domain.values import trimmed, written


def describe_value(value: object) -> str:
    """Return a value of a reading in a few words."""
    if isinstance(value, Decimal):
        return written(value if value.as_tuple().exponent == -2 else trimmed(value))
    if isinstance(value, Security):
        return f"{written(value.quantity)} {value.symbol}"
    if isinstance(value, Pending):
        return value.describe()
    if isinstance(value, Rename):
        return _describe_rename(value)
    if isinstance(value, Period):
        return f"{value.start} to {value.end}" if value.end else f"from {value.start}"
    if isinstance(value, Sum):
        return f"{value.expression} = {value.result}"
    if isinstance(value, Echo):
        return f"{value.of.replace('_', ' ')} {describe_value(value.value)} {value.symbol or ''}".strip()
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        return ", ".join(f"{name} {describe_value(part)}" for name, part in value if part != fields[name].default)
    if isinstance(value, tuple):
        separator = "; " if value and isinstance(value[0], tuple) else " "
        return separator.join(map(describe_value, value))
    return str(value)


def _describe_rename(rename: Rename) -> str:
    if rename.old == rename.new:
        verb = "remains"
    elif rename.consolidates:
        verb = "joins"
    else:
        verb = "becomes"
    words = f"{rename.old} {verb} {rename.new}"
    return f"{words} on {rename.on}" if rename.on else words


def read_values(memo: Memo) -> list[ReadValue]:
    """Return each value that has words behind it, in the order of the text."""
    values = []
    # Of two spans that start together, the longer comes first.
    for path, (start, end) in sorted(memo.reading_event.spans.items(), key=lambda item: (item[1][0], -item[1][1])):
        value = memo.reading.value_at(path)
        if value is not None:
            quote = words_at(memo.text_event.text, (start, end))
            values.append(ReadValue(field=path, value=describe_value(value)[:300], quote=quote, start=start, end=end))
    return values


def read_sentences(memo: Memo) -> list[ReadSentence]:
    """Return each sentence of the memo with the reader's verdict on it."""
    return [
        ReadSentence(verdict=verdict, quote=words_at(memo.text_event.text, (start, end)), start=start, end=end)
        for start, end, verdict in memo.reading_event.sentences or memo.text_event.sentences
    ]


def explain(answer: Answer, others: Iterable[Origin]) -> tuple[Evidence, ...]:
    """Return the evidence for each field of an answer, from the last memo that set it. `others` are further origins."""
    latest = {field: (memo, path) for field, memo, path in (*answer.origins, *others)}
    if not answer.window:
        latest.pop("window", None)
    return tuple(evidence for field, (memo, path) in latest.items() for evidence in _evidence(field, memo, path))


def _paths_to_quote(field: str, memo: Memo, path: str) -> list[tuple[str, str]]:
    """Return the name and path of each value of a reading that is evidence for one field of an answer."""
    value = memo.reading.value_at(path)
    if isinstance(value, tuple) and field != "terms_since":
        items = [(field, f"{path}.{index}") for index in range(len(value))]
        if field != "securities":
            return items
        if not items and path in memo.reading_event.spans:
            return [(field, path)]  # the words that say there are none
        return items + [(detail, f"{item}.{detail}") for _, item in items for detail in ("cusip", "allocation")]
    paths = [(field, path)]
    if field == "cash" and value and not path.startswith("recital"):
        count = len(memo.reading.workings.cash_in_lieu)
        paths += [("cash working", f"workings.cash_in_lieu.{index}") for index in range(count)]
    return paths


def _evidence(field: str, memo: Memo, path: str) -> Iterator[Evidence]:
    for name, value_path in _paths_to_quote(field, memo, path):
        stated = memo.reading.value_at(value_path)
        if stated is None or (name == "cash" and not stated):
            continue
        quote = quote_for(value_path, memo.text_event.text, memo.reading_event.spans)
        yield Evidence(
            field=name,
            value=describe_value(stated) or "nothing",
            memo=memo.id,
            position=memo.reading_event.position,
            recorded_at=memo.reading_event.recorded_at,
            quote=quote,
            amended_by=memo.reading_event.recorded_by if memo.by_person and not quote else None,
        )
