"""A chapter is a stretch of days that no action reaches out of, so its terms follow from how it opens."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date

from occledger.domain.adjustments.root_state import Clash, ClassTerms, Passage, Stage, first_stage
from occledger.domain.clocks import ONE_DAY
from occledger.domain.corporate_actions.dated_changes import Action, Discrepancy, Listed, News, StandIn
from occledger.domain.memos.memo import Memo


@dataclass(slots=True)
class Chapter:
    """The rules for terms write it, day by day. The rules for doubts then only read it."""

    # The stage of each root on the eve of the chapter, for those that memos have named.
    opening: Mapping[str, Stage]
    flex_roots: Collection[str]
    # Each in order of publication.
    actions: list[Action]
    stand_ins: list[StandIn]
    discrepancies: list[Discrepancy]
    news: list[News]
    listed: list[Listed]

    stages: dict[str, list[Stage]] = field(default_factory=dict)
    passages: list[Passage] = field(default_factory=list)
    clashes: list[Clash] = field(default_factory=list)
    # The stand-ins that no real memo made needless.
    recited: list[StandIn] = field(default_factory=list)
    # The roots, old and new, whose contracts a memo in force speaks for on a day.
    covered: set[tuple[str, date]] = field(default_factory=set)

    def on(self, root: str, day: date = date.max) -> Stage:
        for stage in reversed(self.stages.get(root, ())):
            if stage.since <= day:
                return stage
        return self.opening.get(root) or first_stage(root)

    def everything_on(self, day: date = date.max) -> list[Stage]:
        """The stage of every root that a memo has named."""
        return [self.on(root, day) for root in {**self.opening, **self.stages}]

    def class_back_to(self, first: date, root: str, day: date = date.max) -> Iterator[Stage]:
        """The stages of the class that carries `root` on `day`, under each of its names, from then back to `first`."""
        stage = self.on(root, day)
        while stage.terms:
            yield stage
            if stage.since <= first or stage.came_from is None:
                return
            stage = self.on(stage.came_from, stage.since - ONE_DAY)

    def begin(self, stage: Stage) -> None:
        """Adds the stage, in place of any that the root has for the same day."""
        others = [own for own in self.stages.get(stage.root, ()) if own.since != stage.since]
        self.stages[stage.root] = sorted([*others, stage], key=lambda own: own.since)

    def revise(self, root: str, day: date, terms: ClassTerms | None, stated_by: Memo | None = None) -> None:
        """Gives the root's contracts these terms from this day."""
        stage = self.on(root, day)
        if stage.since == day:
            self.begin(stage._replace(terms=terms, stated_by=stated_by or stage.stated_by))
        else:
            self.begin(Stage(root, day, terms, root, stated_by, stage.left))
