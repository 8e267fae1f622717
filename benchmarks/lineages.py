"""Many memos on one root, in the shapes that cost the most to keep in order."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import count, islice

from benchmarks.layouts import written
from benchmarks.stories import Basket, Told

_FIRST_DAY = date(2010, 1, 4)


def _adjustment(root: str, index: int, action: str, new: str, basket: Basket) -> Told:
    day = _FIRST_DAY + timedelta(7 * index)
    return Told("adjustment", 0, day - timedelta(2), f"{root.title()} Inc.", action, root, new, day, basket)


def _dividends(root: str) -> Iterator[Told]:
    for index in count():
        told = _adjustment(root, index, "Cash Distribution", root, Basket(((root, 100),)))
        yield replace(told, reduction=Decimal(index % 900 + 1) / 100)


def _updates(root: str) -> Iterator[Told]:
    first = replace(next(_dividends(root)), effective=_FIRST_DAY + timedelta(3000))
    for index, told in enumerate(_dividends(root)):
        yield replace(first, published=first.published + timedelta(index), reduction=told.reduction, mark="Update")


def _windows(root: str) -> Iterator[Told]:
    """Reverse splits whose cash in lieu is fixed three days later."""
    for index in count(step=6):
        told = _adjustment(root, index, "Reverse Split", f"{root}1", Basket(((root, 12),), fraction=Decimal("0.5")))
        yield told
        fixed = told.published + timedelta(5)
        final = Basket(((root, 12),), Decimal(4))
        yield Told(
            "cash_in_lieu",
            0,
            fixed,
            told.issuer,
            "Cash In Lieu Settlement",
            told.new,
            basket=final,
            recites=(told,),
            price=Decimal(8),
        )


def _texts(memos: Callable[[str], Iterator[Told]]) -> Callable[[str, int, int], list[str]]:
    def texts(root: str, size: int, first_number: int) -> list[str]:
        return [
            written(
                replace(told, number=number, recites=tuple(replace(own, number=number - 1) for own in told.recites))
            )
            for number, told in enumerate(islice(memos(root), size), first_number)
        ]

    return texts


LINEAGES = {"dividends": _texts(_dividends), "updates": _texts(_updates), "windows": _texts(_windows)}
