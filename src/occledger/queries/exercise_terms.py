"""What the ledger says of the book's exercises, remembered for each root and day."""

from collections.abc import Sequence
from datetime import date
from functools import lru_cache

from occledger.domain.adjustments.root_state import ContractTransition
from occledger.domain.clocks import ONE_DAY
from occledger.domain.settlement.calendar import SettlementCalendar
from occledger.domain.settlement.doubtful_terms import ExerciseTerms, root_taken_on
from occledger.domain.settlement.obligations import dues
from occledger.domain.settlement.posting import ExerciseKey
from occledger.domain.settlement.same_contract import ContractNames
from occledger.queries.terms_repository import TermsRepository

_DAYS_REMEMBERED = 50_000
_ROOTS_REMEMBERED = 1000


class TermsOfExercises:
    """The terms of exercises at one position of the ledger. `on(root, day)` returns them."""

    def __init__(self, repository: TermsRepository, calendar: SettlementCalendar) -> None:
        self.repository, self._calendar = repository, calendar
        self.on = lru_cache(_DAYS_REMEMBERED)(self._look_up)
        self._transitions_of = lru_cache(_ROOTS_REMEMBERED)(self._load_transitions)
        self.contract_names = ContractNames(self._transitions_of, repository.periods)

    def at(self, position: int) -> "TermsOfExercises":
        """Return the terms at another position."""
        return TermsOfExercises(self.repository.at(position), self._calendar)

    def of(self, key: ExerciseKey) -> ExerciseTerms:
        """Return the terms of one exercise."""
        return self.on(key.series.root, key.date)

    def _look_up(self, root: str, day: date) -> ExerciseTerms:
        answer, left_for = self.repository.answer_with_siblings(root, day), None
        if self.repository.changes_between(root, day - ONE_DAY, day):
            left_for = root_taken_on(self._transitions_of(root), root, day)
        replaced = self.repository.replaced_strikes(root)
        return ExerciseTerms(answer, dues(day, answer, self._calendar), replaced, left_for)

    def _load_transitions(self, root: str) -> Sequence[ContractTransition]:
        return self.repository.terms_history(root).transitions
