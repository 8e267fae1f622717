"""Collects the statements of all the sentences of a memo."""

from collections.abc import Iterable
from datetime import date
from typing import TypeVar

from occledger.adapters.reader.sentences.phrasings import statements_in
from occledger.adapters.reader.sentences.splitting import Sentence
from occledger.adapters.reader.sentences.statements import (
    CalledOff,
    Delivers,
    NewDate,
    Removed,
    RootsChange,
    Statement,
    StrikesChange,
)
from occledger.adapters.reader.words.normalized import Span

StatementType = TypeVar("StatementType", bound=Statement)
_MAX_STATEMENTS = 200


class MemoStatements:
    """A memo's sentences, and the statements that were read from them, in the order of the text."""

    def __init__(self, sentences: Iterable[Sentence], text: str) -> None:
        self.sentences = list(sentences)
        statements = [statement for sentence in self.sentences for statement in statements_in(sentence, text)]
        self.all = statements[:_MAX_STATEMENTS]

    def of_type(self, statement_type: type[StatementType]) -> list[StatementType]:
        """Return the statements of one type."""
        return [statement for statement in self.all if isinstance(statement, statement_type)]

    @property
    def changes_terms(self) -> bool:
        """Whether a sentence changes the strikes or the deliverable."""
        if any(isinstance(statement, (StrikesChange, Removed)) for statement in self.all):
            return True
        return any(not delivery.as_before for delivery in self.of_type(Delivers))

    @property
    def new_date(self) -> NewDate | None:
        """The statement that moves the action to another day, unless the sentences give none or several days."""
        by_day = {statement.on: statement for statement in self.of_type(NewDate)}
        return by_day.popitem()[1] if len(by_day) == 1 else None

    def calls_off(self, effective: date | None) -> bool:
        """Return whether the action is called off and left without a date.

        A memo may call off one date and give the terms for another, which is then `effective`.
        """
        called_off = self.of_type(CalledOff)
        if not called_off or self.new_date:
            return False
        return effective is None or any(statement.on == effective for statement in called_off)

    def first_effective_date(self) -> tuple[date, Span] | None:
        """Return the first day on which a stated change takes effect, with the span of its words."""
        dated = [
            (statement.on, statement.span)
            for statement in self.all
            if isinstance(statement, (RootsChange, StrikesChange, Delivers, Removed)) and statement.on
        ]
        return min(dated, default=None)
