"""A reading in the making, with the words behind each value and the findings so far."""

from collections.abc import Callable
from typing import Any, TypeVar, TypeVarTuple

from pydantic import BaseModel, ValidationError

from occledger.adapters.reader.words.normalized import Flat, Span
from occledger.adapters.reader.words.tokens import Unreadable
from occledger.domain.errors import first_problem
from occledger.domain.memos.findings import Finding, finding, unread_words

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")
_MOST_VALUES = 200


class Draft:
    def __init__(self, flat: Flat) -> None:
        self.flat = flat
        self.text = flat.text
        self.values: dict[str, Any] = {}
        self.spans: dict[str, Span] = {}
        self.findings: list[Finding] = []
        # Where the value of each field that was read ends, by where its label starts. Prose may follow.
        self.taken: dict[int, int] = {}

    def get(self, path: str) -> Any:
        return self.values.get(path)

    def set(self, path: str, value: object, span: Span | None = None) -> None:
        """Keeps a value. The same field with another value is a conflict."""
        if path not in self.values:
            self.values[path] = value
            if span:
                self.spans[path] = span
        elif self.values[path] != value:
            self.doubt("terms_conflict", f"one {path}", f"{_plainly(self.values[path])} and {_plainly(value)}", span)

    def add(self, path: str, value: object, span: Span | None = None) -> str:
        """Appends to a list, and returns the new value's path."""
        values = self.values.setdefault(path, [])
        if len(values) >= _MOST_VALUES:
            raise Unreadable(f"at most {_MOST_VALUES} {path}", *(span or (0, 0)))
        values.append(value)
        own = f"{path}.{len(values) - 1}"
        if span:
            self.spans[own] = span
        return own

    def doubt(self, code: str, expected: object, found: object, span: Span | None = None) -> None:
        if len(self.findings) < 20:
            self.findings.append(finding(code, expected, found, self.words(span) if span else None))

    def unread(self, problem: Unreadable) -> None:
        span = (problem.start, problem.end)
        if len(self.findings) < 20:
            self.findings.append(unread_words(problem.expected, self.words(span)))

    def securities(self) -> dict[str, str]:
        """The memo's words for each ticker that it delivers."""
        return {
            leg.symbol: self.words(self.spans[f"deliverables.{index}.basket.securities.{place}"])
            for index, stated in enumerate(self.get("deliverables") or ())
            for place, leg in enumerate(stated.basket.securities or ())
        }

    def words(self, span: Span) -> str:
        return self.text[span[0] : min(span[1], span[0] + 300)].strip()

    def attempt(self, read: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result | None:
        """Runs a grammar. What it cannot read becomes a finding, and the rest of the memo is still read."""
        try:
            return read(*arguments)
        except Unreadable as problem:
            self.unread(problem)
        except ValidationError as error:
            self.doubt("unread_words", "values within range", first_problem(error))
        return None

    def nested(self) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for path, value in self.values.items():
            parent, _, name = path.rpartition(".")
            (values.setdefault(parent, {}) if parent else values)[name] = value
        return values

    def original_spans(self) -> dict[str, Span]:
        return {path: self.flat.original(*span) for path, span in self.spans.items()}


def _plainly(value: object) -> str:
    if isinstance(value, BaseModel):
        return ", ".join(f"{name} {_plainly(part)}" for name, part in value if part)
    return " ".join(map(_plainly, value)) if isinstance(value, tuple) else str(value)
