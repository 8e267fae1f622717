"""Many memos on one root, in the shapes that cost the most to keep in order."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import count, islice

from benchmarks.layouts import written
from benchmarks.stories import Basket, MemoFacts

_FIRST_DAY = date(2010, 1, 4)


def _adjustment(root: str, index: int, action: str, new: str, basket: Basket) -> MemoFacts:
    day = _FIRST_DAY + timedelta(7 * index)
    return MemoFacts(
        kind="adjustment",
        number=0,
        published=day - timedelta(2),
        issuer=f"{root.title()} Inc.",
        action=action,
        old=root,
        new=new,
        effective=day,
        basket=basket,
    )


def _dividends(root: str) -> Iterator[MemoFacts]:
    for index in count():
        memo = _adjustment(root, index, "Cash Distribution", root, Basket(((root, 100),)))
        yield replace(memo, reduction=Decimal(index % 900 + 1) / 100)


def _updates(root: str) -> Iterator[MemoFacts]:
    first = replace(next(_dividends(root)), effective=_FIRST_DAY + timedelta(3000))
    for index, memo in enumerate(_dividends(root)):
        yield replace(first, published=first.published + timedelta(index), reduction=memo.reduction, mark="Update")


def _windows(root: str) -> Iterator[MemoFacts]:
    """Reverse splits whose cash in lieu is fixed three days later."""
    for index in count(step=6):
        memo = _adjustment(root, index, "Reverse Split", f"{root}1", Basket(((root, 12),), fraction=Decimal("0.5")))
        yield memo
        fixed = memo.published + timedelta(5)
        final = Basket(((root, 12),), Decimal(4))
        yield MemoFacts(
            kind="cash_in_lieu",
            number=0,
            published=fixed,
            issuer=memo.issuer,
            action="Cash In Lieu Settlement",
            old=memo.new,
            basket=final,
            recites=(memo,),
            price=Decimal(8),
        )


def _further_adjustments(root: str) -> Iterator[MemoFacts]:
    """One adjusted class, whose cash grows with each payment."""
    for index in count():
        basket = Basket(((root, 12),), Decimal(index + 1))
        yield _adjustment(f"{root}1", index, "Further Adjustment", f"{root}1", basket)


def _texts(memos: Callable[[str], Iterator[MemoFacts]]) -> Callable[[str, int, int], list[str]]:
    def texts(root: str, size: int, first_number: int) -> list[str]:
        return [
            written(
                replace(
                    memo, number=number, recites=tuple(replace(recited, number=number - 1) for recited in memo.recites)
                )
            )
            for number, memo in enumerate(islice(memos(root), size), first_number)
        ]

    return texts


LINEAGES = {
    "dividends": _texts(_dividends),
    "updates": _texts(_updates),
    "windows": _texts(_windows),
    "further adjustments": _texts(_further_adjustments),
}
