"""Seeded histories of invented issuers: what each memo is meant to say, before it is put into words."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from itertools import count, islice

ZERO = Decimal(0)


@dataclass(frozen=True)
class Basket:
    shares: tuple[tuple[str, int], ...] = ()
    cash: Decimal = ZERO
    # A fraction of the last security whose cash is pending, and the day on which that wait began.
    fraction: Decimal | None = None
    waiting_since: date | None = None


@dataclass(frozen=True)
class MemoFacts:
    """What one memo is meant to say. `kind` is as the ledger reports it."""

    kind: str
    number: int
    published: date
    issuer: str
    action: str
    old: str = ""
    new: str = ""
    effective: date | None = None
    basket: Basket = field(default_factory=Basket)
    multiplier: int = 100
    contracts: int = 1
    divisor: Decimal = Decimal(1)
    reduction: Decimal = ZERO
    ticker_change: tuple[str, str] | None = None
    last_expiration: date | None = None
    mark: str = ""
    replaces: int | None = None
    # For a determination: the adjustments that it retells, and the price of the fraction.
    recites: tuple["MemoFacts", ...] = ()
    price: Decimal = ZERO

    @property
    def cash_in_lieu(self) -> Decimal:
        return ((self.recites[-1].basket.fraction or ZERO) * self.price).quantize(Decimal("0.01"), ROUND_HALF_UP)


def ticker(index: int) -> str:
    scattered = index * 7919 % 20**4
    return "".join("BCDFGHJKLMNPQRSTVWXZ"[scattered // 20**place % 20] for place in range(4))


class HistoryGenerator:
    """Generates the memos of invented issuers from a seed."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self._numbers, self._tickers = count(100_000), map(ticker, count(seed % 1000 + 1))

    def story(self) -> list[MemoFacts]:
        """One issuer's memos, which follow a class through up to four corporate actions."""
        rng = self.random
        self._root = self._ticker = next(self._tickers)
        self._basket, self._multiplier = Basket(((self._ticker, 100),)), 100
        self._issuer = f"{self._ticker.title()} {rng.choice(['Holdings, Inc.', 'Energy Corp.', 'Group plc', 'S.A.'])}"
        self._day = date(2011, 1, 3) + timedelta(rng.randrange(4400))
        self._memos: list[MemoFacts] = []
        for _ in range(rng.choice([1, 1, 2, 2, 3, 4])):
            if self._root[-1].isdigit():
                action = rng.choice([self._further_adjustment, self._rename, self._reuse])
            else:
                actions = [self._reverse_split, self._merger, self._spin_off, self._split, self._dividend, self._rename]
                action = rng.choice([*actions, self._reverse_split, self._merger, self._odd_split, self._cash_merger])
            action()
            if not self._basket.shares:
                break
            self._day += timedelta(rng.randrange(130, 500))
        return self._memos

    def notice(self) -> MemoFacts:
        root = f"{self.random.choice('1234')}{next(self._tickers)}"
        day = date(2011, 1, 3) + timedelta(self.random.randrange(5000))
        return MemoFacts(
            kind="notice",
            number=next(self._numbers),
            published=day,
            issuer=f"{root[1:].title()} Inc.",
            action="Flex Position Consolidation",
            old=root,
        )

    def _cents(self, low: int, high: int) -> Decimal:
        return Decimal(self.random.randrange(low * 100, high * 100)).scaleb(-2)

    def _adjust(self, action: str, new: str, basket: Basket, **terms: object) -> MemoFacts:
        published = self._day - timedelta(self.random.choice([0, 1, 1, 3]))
        memo = MemoFacts(
            kind="adjustment",
            number=next(self._numbers),
            published=published,
            issuer=self._issuer,
            action=action,
            old=self._root,
            new=new,
            effective=self._day,
            basket=basket,
        )
        memo = replace(memo, **{"multiplier": self._multiplier, **terms})
        self._memos.append(memo)
        self._root, self._basket, self._multiplier = new, basket, memo.multiplier
        return memo

    def _reverse_split(self) -> None:
        ratio = self.random.choice([3, 6, 7, 8, 10, 15, 20])
        fraction = round(Decimal(100 % ratio) / ratio, 4) or None
        basket = Basket(((self._ticker, 100 // ratio),), ZERO, fraction, fraction and self._day)
        self._settle(self._adjust(f"1 For {ratio} Reverse Split", f"{self._ticker}1", basket))

    def _merger(self) -> None:
        self._ticker = next(self._tickers)
        if self.random.random() < 0.4:
            early = self._day - timedelta(40)
            self._memos.append(
                MemoFacts(
                    kind="anticipated",
                    number=next(self._numbers),
                    published=early,
                    issuer=self._issuer,
                    action="Anticipated Adjustment",
                    old=self._root,
                    new=f"{self._ticker}1",
                )
            )
        cash = self.random.choice([ZERO, self._cents(1, 30) * 100])
        basket = Basket(
            ((self._ticker, self.random.randrange(5, 250)),),
            cash,
            Decimal(self.random.randrange(1, 100)) / 100,
            self._day,
        )
        self._settle(self._adjust("Contract Adjustment", f"{self._ticker}1", basket))

    def _settle(self, adjustment: MemoFacts) -> None:
        if not adjustment.basket.fraction:
            return
        recites = [adjustment]
        if self.random.random() < 0.2:
            self._day += timedelta(4)
            recites.append(self._rename())
        pending = self._basket
        for mark in ["", "Correction"][: self.random.choice([1, 1, 1, 2])]:
            self._day += timedelta(self.random.randrange(1, 9))
            memo = MemoFacts(
                kind="cash_in_lieu",
                number=next(self._numbers),
                published=self._day,
                issuer=f"Adjusted {self._issuer}",
                action="Cash In Lieu Settlement",
                old=self._root,
                mark=mark,
                replaces=self._memos[-1].number if mark else None,
                recites=tuple(recites),
                price=self._cents(2, 200),
            )
            self._basket = Basket(pending.shares, pending.cash + memo.cash_in_lieu)
            self._memos.append(replace(memo, basket=self._basket))

    def _spin_off(self) -> None:
        child = next(self._tickers)
        first = self._adjust(
            "Distribution", f"{self._ticker}1", Basket(((self._ticker, 100), (child, self.random.randrange(5, 99))))
        )
        if self.random.random() < 0.4:
            self._day += timedelta(3)
            self._basket = Basket(((self._ticker, 100), (child, self.random.randrange(5, 99))))
            self._memos.append(
                replace(
                    first, number=next(self._numbers), published=first.effective, effective=self._day,
                    basket=self._basket, mark="Update", replaces=first.number,
                )
            )  # fmt: skip

    def _split(self) -> None:
        ratio = self.random.choice([2, 3, 4, 10])
        self._adjust(f"{ratio} For 1 Stock Split", self._root, self._basket, contracts=ratio, divisor=Decimal(ratio))

    def _odd_split(self) -> None:
        self._adjust(
            "3 For 2 Stock Split",
            f"{self._ticker}1",
            Basket(((self._ticker, 150),)),
            multiplier=150,
            divisor=Decimal("1.50"),
        )

    def _dividend(self) -> None:
        self._adjust("Cash Distribution", self._root, self._basket, reduction=self._cents(1, 4))

    def _cash_merger(self) -> None:
        last = self._day + timedelta(25)
        self._adjust(
            "Cash Settlement/Acceleration of Expirations",
            self._root,
            Basket((), self._cents(2, 150) * 100),
            last_expiration=last,
        )

    def _rename(self) -> MemoFacts:
        old, self._ticker = self._ticker, next(self._tickers)
        shares = tuple((self._ticker if symbol == old else symbol, number) for symbol, number in self._basket.shares)
        new = self._ticker + self._root[len(old) :]
        return self._adjust(
            "Name/Symbol Change", new, replace(self._basket, shares=shares), ticker_change=(old, self._ticker)
        )

    def _further_adjustment(self) -> None:
        self._adjust(
            "Further Adjustment", self._root, replace(self._basket, cash=self._basket.cash + self._cents(5, 90))
        )

    def _reuse(self) -> None:
        """The plain root is adjusted again, and its new class takes the root of the old one."""
        self._root, self._multiplier = self._ticker, 100
        self._reverse_split()


def history(seed: int, size: int) -> list[MemoFacts]:
    """Memos in order of publication, about three in ten of them notices."""
    generator = HistoryGenerator(seed)

    def memos() -> Iterator[MemoFacts]:
        while True:
            yield from generator.story()
            yield from (generator.notice() for _ in range(generator.random.choice([1, 1, 2])))

    return sorted(islice(memos(), size), key=lambda memo: (memo.published, memo.number))
