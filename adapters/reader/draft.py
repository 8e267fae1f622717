"""Holds the draft of a reading: the values read so far, the words behind each, and the findings."""

from collections.abc import Callable
from typing import Any, TypeVar, TypeVarTuple

from pydantic import BaseModel, ValidationError

from occledger.adapters.reader.words.normalized import NormalizedText, Span
from occledger.adapters.reader.words.tokens import Unreadable
from occledger.domain.errors import first_problem
from occledger.domain.memos.findings import Finding, finding, unread_words

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")
_MAX_VALUES = 200
_MAX_FINDINGS = 20
_MAX_QUOTE_LENGTH = 300


class Draft:
    """A reading under construction, which every stage of the reader adds to.

    A value is addressed by its path in the reading, such as "effective" or "workings.sums". Its span gives the offsets
    of its words in the normalized text.
    """

    def __init__(self, normalized: NormalizedText) -> None:
        self.normalized = normalized
        self.text = normalized.text
        self.values: dict[str, Any] = {}
        self.spans: dict[str, Span] = {}
        self.findings: list[Finding] = []
        # For each field that was read, the offset of its label and the end of its value. Prose may follow the value.
        self.value_ends: dict[int, int] = {}

    def get(self, path: str) -> Any:
        """Return the value at this path, or None if none has been read."""
        return self.values.get(path)

    def set(self, path: str, value: object, span: Span | None = None) -> None:
        """Record a value. A second, different value for the same path is recorded as a conflict."""
        if path not in self.values:
            self.values[path] = value
            if span:
                self.spans[path] = span
        elif self.values[path] != value:
            self.add_finding(
                "terms_conflict", f"one {path}", f"{_describe(self.values[path])} and {_describe(value)}", span
            )

    def add(self, path: str, value: object, span: Span | None = None) -> str:
        """Append a value to the list at this path, and return the path of the new item."""
        values = self.values.setdefault(path, [])
        if len(values) >= _MAX_VALUES:
            raise Unreadable(f"at most {_MAX_VALUES} {path}", *(span or (0, 0)))
        values.append(value)
        item_path = f"{path}.{len(values) - 1}"
        if span:
            self.spans[item_path] = span
        return item_path

    def add_finding(self, code: str, expected: object, found: object, span: Span | None = None) -> None:
        """Record a finding that quotes the words at `span`."""
        if len(self.findings) < _MAX_FINDINGS:
            self.findings.append(finding(code, expected, found, self.quote(span) if span else None))

    def add_unread(self, problem: Unreadable) -> None:
        """Record a finding for words that a grammar could not read."""
        span = (problem.start, problem.end)
        if len(self.findings) < _MAX_FINDINGS:
            self.findings.append(unread_words(problem.expected, self.quote(span)))

    def delivered_securities(self) -> dict[str, str]:
        """Return the memo's words for each security that it delivers, by ticker."""
        return {
            leg.symbol: self.quote(self.spans[f"deliverables.{index}.basket.securities.{place}"])
            for index, stated in enumerate(self.get("deliverables") or ())
            for place, leg in enumerate(stated.basket.securities or ())
        }

    def quote(self, span: Span) -> str:
        """Return the words at this span, shortened to the length of a quotation."""
        return self.text[span[0] : min(span[1], span[0] + _MAX_QUOTE_LENGTH)].strip()

    def attempt(self, read: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result | None:
        """Call `read` and return its result, or record a finding and return None if it cannot read its words.

        One unreadable field thus holds the memo, but does not stop the rest from being read.
        """
        try:
            return read(*arguments)
        except Unreadable as problem:
            self.add_unread(problem)
        except ValidationError as error:
            self.add_finding("unread_words", "values within range", first_problem(error))
        return None

    def nested_values(self) -> dict[str, Any]:
        """Return the values in the shape of a `Reading`, with "workings.sums" nested under "workings"."""
        values: dict[str, Any] = {}
        for path, value in self.values.items():
            parent, _, name = path.rpartition(".")
            if parent:
                values.setdefault(parent, {})[name] = value
            else:
                values[name] = value
        return values

    def original_spans(self) -> dict[str, Span]:
        """Return the span of each value as offsets in the original text."""
        return {path: self.normalized.original_span(*span) for path, span in self.spans.items()}


def _describe(value: object) -> str:
    if isinstance(value, BaseModel):
        return ", ".join(f"{name} {_describe(part)}" for name, part in value if part)
    return " ".join(map(_describe, value)) if isinstance(value, tuple) else str(value)
