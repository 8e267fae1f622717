"""Which changes to stocks can bear on a lineage, though the memos of other lineages show them."""

from collections.abc import Iterable
from datetime import date

from occledger.domain.contracts.symbols import is_adjusted, is_flex, non_flex_root
from occledger.domain.corporate_actions.dated_changes import (
    CorporateAction,
    DatedChange,
    ListedMemo,
    Revision,
    UnderlyingChange,
)
from occledger.domain.corporate_actions.underlying_changes import underlying_changes_of
from occledger.domain.memos.memo import Memo


class WatchedTickers:
    """The roots and tickers that some memos name.

    If ALDR1 delivers BRCH, its lineage watches for a change to BRCH. If a class gave up the root ALDR, it watches for
    the ticker ALDR to be in use again.
    """

    def __init__(self, memos: Iterable[Memo]) -> None:
        self.names: set[str] = set()
        self.flex_roots: set[str] = set()
        self._tickers: set[str] = set()
        self._vacated_roots: set[str] = set()
        for memo in memos:
            reading = memo.reading
            self.names |= memo.links | memo.tickers
            self._tickers |= memo.tickers
            self.flex_roots.update(filter(is_flex, reading.named_roots))
            vacated = reading.roots if reading.acceleration else reading.moves
            self._vacated_roots.update(non_flex_root(root) for root in vacated if not is_adjusted(root))

    def relevant_part(self, revision: Revision, known_on: date) -> Revision:
        """Return what a revision of any lineage adds and removes about the watched stocks."""
        return Revision(known_on, self._watched_changes(revision.added), self._watched_changes(revision.removed))

    def _watched_changes(self, dated_changes: Iterable[DatedChange]) -> list[DatedChange]:
        watched: list[DatedChange] = []
        for dated_change in dated_changes:
            if isinstance(dated_change, CorporateAction | ListedMemo):
                watched += [change for change in underlying_changes_of(dated_change) if self._watches(change)]
        return watched

    def _watches(self, change: UnderlyingChange) -> bool:
        if change.kind == "changed":
            return change.ticker in self._tickers
        return change.ticker in self._vacated_roots
