"""The open items of a book while a run opens and closes them."""

from collections import defaultdict
from collections.abc import Container
from datetime import date
from uuid import UUID

from occledger.adapters.book.repository import BookRepository
from occledger.domain.settlement.open_item import Cause, ItemKind, OpenItem

# The kinds of cause that only their own item remembers. For the others, the exercise remembers what a person decided.
_REMEMBERED_BY_THE_ITEM: tuple[ItemKind, ...] = ("refused", "unwritten", "count")


class OpenItems:
    """The items that are not closed, and the changes that one run makes to them."""

    def __init__(self, repository: BookRepository, run: int, day: date) -> None:
        self._repository, self._run, self._day = repository, run, day
        self._all: list[OpenItem] = []
        self._by_subject: dict[str, OpenItem] = {}
        self._by_exercise: defaultdict[UUID, list[OpenItem]] = defaultdict(list)
        for item in repository.unclosed_items():
            self._add(item)

    def _add(self, item: OpenItem) -> None:
        self._all.append(item)
        self._by_subject[item.cause.subject] = item
        for exercise in item.cause.held_exercises:
            self._by_exercise[exercise].append(item)

    def unclosed(self, *kinds: ItemKind) -> list[OpenItem]:
        """Return the items that are open or decided, of these kinds or of any, oldest first."""
        return [item for item in self._all if item.is_unclosed and (not kinds or item.cause.kind in kinds)]

    def exercises(self) -> list[UUID]:
        """Return every exercise that an item holds, or held when the run began."""
        return list(self._by_exercise)

    def holding(self, exercise: UUID) -> list[OpenItem]:
        """Return the items that keep an exercise from being posted."""
        return [item for item in self._by_exercise.get(exercise, ()) if item.is_unclosed]

    def about(self, exercise: UUID, *kinds: ItemKind) -> list[OpenItem]:
        """Return the unclosed items of these kinds that concern an exercise."""
        return [item for item in self.holding(exercise) if item.cause.exercise == exercise and item.cause.kind in kinds]

    def raise_for(self, cause: Cause) -> OpenItem | None:
        """Return the item for a cause, which is opened if there is none. Return None if it has been dismissed."""
        subject = cause.subject
        if item := self._by_subject.get(subject):
            if item.is_unclosed:
                return item
            if item.state == "dismissed" and cause.kind in _REMEMBERED_BY_THE_ITEM:
                return None
        if cause.kind in _REMEMBERED_BY_THE_ITEM and self._repository.was_dismissed(subject):
            return None
        item = OpenItem.open(cause, self._run, len(self._all) + 1, self._day)
        self._add(item)
        return item

    def keep_only(self, exercise: UUID, kinds: Container[ItemKind], cause: Cause | None) -> None:
        """Make `cause` the only open one of these kinds on an exercise. The causes of the others have gone."""
        current = self.raise_for(cause) if cause else None
        if current and cause and current.state == "open":
            current.reword(cause.reason, self._run)
        for item in self.holding(exercise):
            if item is not current and item.cause.kind in kinds:
                self.close(item)

    def close(self, item: OpenItem, dismissed: bool = False) -> None:
        """Close an item whose cause has gone. One that a person has decided stays until that is carried out."""
        if item.state == "open":
            item.close(self._run, dismissed)

    def close_all_about(self, exercise: UUID, but_for_counts_in: str | None = None) -> None:
        """Close the items of a cancelled exercise, but for those about its count in the file with this SHA-256."""
        for item in self.holding(exercise):
            cause = item.cause
            if cause.exercise == exercise and (cause.kind, cause.report.sha256) != ("count", but_for_counts_in):
                self.close(item, dismissed=cause.kind == "refused")

    def save(self) -> bool:
        """Save the items' new events, and return whether there were any."""
        changed = [item for item in self._all if item.pending_events]
        self._repository.save(changed)
        return bool(changed)
