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


def spelled(value: object) -> str:
    """A value of a reading, in a few words."""
    if isinstance(value, Decimal):
        return written(value if value.as_tuple().exponent == -2 else trimmed(value))
    if isinstance(value, Security):
        return f"{written(value.quantity)} {value.symbol}"
    if isinstance(value, Pending):
        return value.describe()
    if isinstance(value, Rename):
        verb = "remains" if value.old == value.new else "joins" if value.consolidates else "becomes"
        return f"{value.old} {verb} {value.new}" + (f" on {value.on}" if value.on else "")
    if isinstance(value, Period):
        return f"{value.start} to {value.end}" if value.end else f"from {value.start}"
    if isinstance(value, Sum):
        return f"{value.expression} = {value.result}"
    if isinstance(value, Echo):
        return f"{value.of.replace('_', ' ')} {spelled(value.value)} {value.symbol or ''}".strip()
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        return ", ".join(f"{name} {spelled(own)}" for name, own in value if own != fields[name].default)
    if isinstance(value, tuple):
        return ("; " if value and isinstance(value[0], tuple) else " ").join(map(spelled, value))
    return str(value)


def read_values(memo: Memo) -> list[ReadValue]:
    """Each value that has words behind it, in the order of the text."""
    return [
        ReadValue(
            field=path, value=spelled(value)[:300], quote=words_at(memo.copy.text, span), start=span[0], end=span[1]
        )
        for path, span in sorted(memo.read.spans.items(), key=lambda item: (item[1][0], -item[1][1]))
        if (value := memo.reading.value_at(path)) is not None
    ]


def read_sentences(memo: Memo) -> list[ReadSentence]:
    return [
        ReadSentence(verdict=verdict, quote=words_at(memo.copy.text, (start, end)), start=start, end=end)
        for start, end, verdict in memo.read.sentences or memo.copy.sentences
    ]


def explain(answer: Answer, others: Iterable[Origin]) -> tuple[Evidence, ...]:
    latest = {field: (memo, path) for field, memo, path in (*answer.origins, *others)}
    if not answer.window:
        latest.pop("window", None)
    return tuple(evidence for field, (memo, path) in latest.items() for evidence in _evidence(field, memo, path))


def _evidence(field: str, memo: Memo, path: str) -> Iterator[Evidence]:
    reading = memo.reading
    value = reading.value_at(path)
    parts = [(field, path)]
    if isinstance(value, tuple) and field != "terms_since":
        parts = [(field, f"{path}.{index}") for index in range(len(value))]
        if field == "securities":
            parts += [(detail, f"{own}.{detail}") for _, own in parts for detail in ("cusip", "allocation")]
            parts = parts or ([(field, path)] if path in memo.read.spans else [])
    elif field == "cash" and value and not path.startswith("recital"):
        parts += [("cash working", f"workings.cash_in_lieu.{i}") for i in range(len(reading.workings.cash_in_lieu))]
    for name, own in parts:
        stated = reading.value_at(own)
        if stated is None or (name == "cash" and not stated):
            continue
        quote = quote_for(own, memo.copy.text, memo.read.spans)
        yield Evidence(
            field=name,
            value=spelled(stated) or "nothing",
            memo=memo.id,
            position=memo.read.position,
            recorded_at=memo.read.recorded_at,
            quote=quote,
            amended_by=memo.read.recorded_by if memo.by_person and not quote else None,
        )
