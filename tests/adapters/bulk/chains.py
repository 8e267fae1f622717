"""Incomplete ledgers of the simulated market, and rows to ask them about."""

import random
from datetime import date, timedelta

import polars as pl

from occledger.adapters.bulk import frames, text_inputs, tidy_csv
from tests.market.judge import Trial
from tests.market.ledgers import OnDisk
from tests.market.wording import export_of

NOT_UNDERSTOOD = "Each contract will also deliver a further $3.17 in cash, and the strikes will be halved.\n"
SPELLINGS = [
    *["{root:<6}{expiration:%y%m%d}{right}{thousandths:08d}"] * 4,
    "O:{root}{expiration:%y%m%d}{right}{thousandths:08d}",
    "{root}{expiration:%y%m%d}{right}{thousandths:08d}",
    ".{root}{expiration:%y%m%d}{right}{strike}",
    "{root} {expiration:%m/%d/%Y} {strike} {right}",
    "{root} {expiration:%y%m%d}{right}2500",
    "{root}",
]
BAD_SYMBOLS = ["", "not a symbol at all", "ALDR  240230C00025000", "ALDR  240119C00000000", "??????240119C00025000"]
OTHER_ROOTS = ["NONE", "NONE1", "SPX", "SPYJ", "4NONE", "USD"]


class Market:
    """A ledger in which, by the seed, some memos are absent or held, and OCC's list may be present."""

    def __init__(self, seed):
        self.trial, self.random = Trial(seed), random.Random(seed)
        texts = list(self.trial.texts.values())
        if seed % 3:
            texts = [self._perhaps_held(text) for text in texts if self.random.random() < 0.85]
        self._on_disk = OnDisk(texts, export_of(self.trial.notices) if seed % 2 else None)
        self.ledger, self.path = self._on_disk.ledger, self._on_disk.path

    def _perhaps_held(self, text):
        return text.replace("Disclaimer", f"{NOT_UNDERSTOOD}Disclaimer") if self.random.random() < 0.1 else text

    def rows(self, count):
        """Return symbols and days, close to each change and far from any, under roots that are live or not."""
        rng, rows = self.random, []
        changes = [(each, change.on) for each in self.trial.world.classes for change in each.changes]
        for _ in range(count):
            option_class, near = rng.choice(changes)
            day = near + timedelta(rng.choice([-400, -30, -2, -1, -1, 0, 0, 1, 30, 400, 1500]))
            expiration = day + timedelta(rng.choice([-1, 0, 1, 2, 30, 31, 400, 800]))
            root = rng.choice(option_class.changes).root
            root = rng.choice([root] * 12 + [f"2{root}"[:6], rng.choice(OTHER_ROOTS)])
            strike = rng.choice([0.5, 25, 50, 240])
            parts = {"root": root, "expiration": expiration, "right": rng.choice("CP"), "strike": strike}
            symbol = rng.choice(SPELLINGS).format(**parts, thousandths=int(strike * 1000))
            rows.append((rng.choice([symbol] * 30 + [symbol.lower(), rng.choice(BAD_SYMBOLS)]), day))
        return [*rows, ("NONE", date(2009, 12, 31)), ("NONE", date(2010, 1, 1))]


def frame_of(rows):
    return pl.DataFrame(rows, {"symbol": pl.String, "date": pl.Date}, orient="row")


def cut_batches(monkeypatch, rows):
    """Make every kind of input come in batches of about this many rows, and let a small CSV file count as tidy."""
    monkeypatch.setattr(frames, "BATCH_ROWS", rows)
    monkeypatch.setattr(text_inputs, "BATCH_ROWS", rows)
    monkeypatch.setattr(tidy_csv, "BLOCK_BYTES", rows * 30)
    monkeypatch.setattr(tidy_csv, "SMALLEST", 0)
