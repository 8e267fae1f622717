"""Finds the class that a determination is about, and its stages in the window."""

from occledger.domain.adjustments.root_state import Stage
from occledger.domain.adjustments.segment import Chapter
from occledger.domain.contracts.baskets import Basket
from occledger.domain.corporate_actions.dated_changes import Action
from occledger.domain.memos.steps import names_of


def window_stages(chapter: Chapter, action: Action, root: str) -> list[Stage]:
    """The stages, oldest first, of the class that carried one of the memo's names for this root in its window.

    A determination may name a root that its class has since left. It never means an earlier class of the same root.
    """
    reading, first = action.memo.reading, action.first_day
    day = reading.determined_day
    candidates = []
    for name in reversed(names_of(reading, root)):
        left = chapter.on(name, day).left
        candidates += [name, left.now] if left and left.now and left.on >= first else [name]
    classes = [stages for name in candidates if (stages := list(chapter.class_back_to(first, name, day)))]
    waiting = (stages for stages in classes if any(stage.waits for stage in stages))
    return next(waiting, classes[0] if classes else [])[::-1]


def under_earlier_names(chapter: Chapter, basket: Basket, later: list[Stage]) -> Basket | None:
    """The basket as it was called before these stages, or None if more than names changed in them."""
    if not all(map(_changes_only_names, later)):
        return None
    arrivals = {(stage.root, stage.since) for stage in later}
    for passage in reversed(chapter.passages):
        for change in passage.tickers if (passage.new_root, passage.on) in arrivals else ():
            basket = basket.renamed(change.new, change.old)
    return basket


def _changes_only_names(stage: Stage) -> bool:
    stand_in = stage.terms and stage.terms.sources.stand_in
    if stand_in and stand_in.on == stage.since:
        return False
    memo = stage.stated_by
    return memo is None or stage.came_from != stage.root or bool(memo.reading.ticker_changes)
