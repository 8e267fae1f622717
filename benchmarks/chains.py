"""Seeded tables of symbols and dates, as researchers bring them."""

import random
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from itertools import count, islice

import numpy as np
import polars as pl

from benchmarks.stories import MemoFacts, ticker
from occledger.domain.contracts.symbols import root_ticker
from occledger.domain.doubts.unusual_roots import is_unusual_ticker

FIRST_DAY = date(2018, 6, 4)
# Each root has calls and puts at ten strikes, which expire on the Friday of each of these weeks.
_WEEKS_AHEAD = (0, 1, 2, 3, 7, 11, 24, 37, 52, 84)
_STRIKES = 10
CONTRACTS_A_ROOT = 2 * _STRIKES * len(_WEEKS_AHEAD)
# The stories' issuers take the tickers before this one.
_FIRST_TICKER_WITHOUT_MEMOS = 100_000


def _adjustments(memos: list[MemoFacts]) -> list[MemoFacts]:
    replaced = {memo.replaces for memo in memos}
    return [memo for memo in memos if memo.effective and not memo.mark and memo.number not in replaced]


def _ordinary(roots: Iterable[str]) -> Iterator[str]:
    """An invented ticker may happen to be an index's, for which the baselines have no rule."""
    return (root for root in roots if not is_unusual_ticker(root_ticker(root)))


def _mostly_without_memos(named: set[str], size: int, rng: random.Random) -> list[str]:
    """Return sorted roots, of which a fifth at most are named by a memo."""
    candidates = sorted(_ordinary(named))
    some = rng.sample(candidates, min(size // 5, len(candidates)))
    others = _ordinary(map(ticker, count(_FIRST_TICKER_WITHOUT_MEMOS)))
    return sorted([*some, *islice(others, size - len(some))])


def daily_chains(memos: list[MemoFacts], contracts: int, seed: int) -> Iterator[pl.DataFrame]:
    """Yield the chain of each weekday from `FIRST_DAY` on: about so many OSI symbols, in order, with their prices."""
    rng, prices = random.Random(seed), np.random.default_rng(seed)
    near = (memo for memo in _adjustments(memos) if abs(memo.effective - FIRST_DAY).days < 730)
    live = {memo.old if memo.effective > FIRST_DAY else memo.new for memo in near}
    roots = _mostly_without_memos(live, max(contracts // CONTRACTS_A_ROOT, 1), rng)
    classes = pl.DataFrame(
        [(root.ljust(6), rng.randrange(2, 60), rng.choice([500, 1000, 2500, 5000])) for root in roots],
        ["root", "lowest", "step"],
        orient="row",
    )
    strike = ((pl.col("lowest") + pl.col("rung")) * pl.col("step")).cast(pl.String).str.zfill(8)
    for day in (FIRST_DAY + timedelta(days) for days in count() if days % 7 < 5):
        expirations = [day + timedelta(4 - day.weekday(), weeks=weeks) for weeks in _WEEKS_AHEAD]
        ladder = [(f"{last:%y%m%d}{right}", rung) for last in expirations for right in "CP" for rung in range(_STRIKES)]
        series = pl.DataFrame(ladder, ["series", "rung"], orient="row")
        chain = classes.join(series, how="cross", maintain_order="left_right")
        cents = prices.integers(1, 3000, len(chain))
        yield chain.select(
            date=pl.lit(day),
            symbol=pl.col("root") + pl.col("series") + strike,
            bid=pl.Series(cents / 100),
            ask=pl.Series((cents + prices.integers(1, 20, len(chain))) / 100),
            volume=pl.Series(prices.geometric(0.05, len(chain)) - 1),
        )


def scattered_questions(memos: list[MemoFacts], rows: int, seed: int) -> list[tuple[str, date]]:
    """Return roots and days in no order, over twelve years. There is a root for every 25 rows, up to 40,000."""
    rng = random.Random(seed)
    named = {root for memo in _adjustments(memos) for root in (memo.old, memo.new)}
    roots = _mostly_without_memos(named, min(max(rows // 25, 1), 40_000), rng)
    return [(rng.choice(roots), date(2012, 1, 2) + timedelta(rng.randrange(12 * 365))) for _ in range(rows)]


def covered_questions(memos: list[MemoFacts], rows: int, seed: int) -> list[tuple[str, date]]:
    """Return roots and days that a timeline row covers: those of the 400 days after an adjustment."""
    rng = random.Random(seed)
    picks = rng.choices(_adjustments(memos), k=rows)
    return [(rng.choice([memo.old, memo.new]), memo.effective + timedelta(rng.randrange(400))) for memo in picks]
