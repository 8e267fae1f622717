"""Properties of the three clocks, over seeded histories of memos."""

import os
import random
from datetime import timedelta

import pandas as pd
import polars as pl
import pytest

from benchmarks.stories import HistoryGenerator
from occledger import Ledger
from occledger.adapters.bulk.answers import ADDED
from tests.helpers import save

SEEDS = range(int(os.environ.get("OCCLEDGER_TEST_SEEDS", "20")))
pytestmark = pytest.mark.parametrize("seed", SEEDS)


def tell(seed):
    """The first of this seed's stories that has at least three memos."""
    generator = HistoryGenerator(seed)
    return next(story for story in iter(generator.story, None) if len(story) >= 3)


def days_of(memos):
    turns = {day for memo in memos for day in (memo.published, memo.effective, memo.last_expiration) if day}
    return sorted({day + timedelta(step) for day in turns for step in (-1, 0, 1)} | {max(turns) + timedelta(1200)})


def roots_of(memos):
    return sorted({root for memo in memos for root in (memo.old, memo.new) if root})


def terms(view, roots, days):
    return [view.deliverable(root, day).model_dump(exclude={"position"}) for root in roots for day in days]


def rough_files(seed, folder):
    """A history with memos missing, unnumbered, cut off and unreadable."""
    rng, memos = random.Random(seed), tell(seed)
    paths = []
    for path in save(folder, memos):
        text, fate = path.read_text(), rng.choice(["whole"] * 4 + ["missing", "unnumbered", "cut", "unreadable"])
        if fate == "unnumbered":
            path.write_text(text.partition("\n")[2])
        elif fate == "unreadable":
            path.write_text(text.replace("Common Shares", "Common Shares or the like"))
        elif fate == "cut":
            paths.append(path.with_suffix(".cut"))
            paths[-1].write_text(text[:250])
        if fate != "missing" or not paths:
            paths.append(path)
    return memos, paths


def test_arrival_order_never_changes_the_terms(seed, ledger, tmp_path):
    memos, paths = rough_files(seed, tmp_path / "memos")
    ledger.ingest(paths)
    random.Random(seed).shuffle(paths)
    days, roots = days_of(memos), roots_of(memos)
    with Ledger.open(tmp_path / "other.db", create=True) as other:
        for path in paths:
            other.ingest([path])
        for known_on in [None, *days[::3]]:
            assert terms(other.view(known_on), roots, days) == terms(ledger.view(known_on), roots, days)
        assert other.verify().ok


def test_later_events_never_change_an_answer_at_a_position(seed, ledger, tmp_path):
    memos, paths = rough_files(seed, tmp_path / "memos")
    rng, days, roots = random.Random(seed), days_of(memos), roots_of(memos)
    rng.shuffle(paths)
    then = {}
    for path in paths:
        outcome = ledger.ingest([path]).memos[0]
        then[ledger.position] = terms(ledger.view(), roots, days), ledger.windows()
        if rng.random() < 0.3 and ledger.memo(outcome.id).state != "retracted":
            ledger.retract(outcome.id, reason="test")
    for position, answers in then.items():
        assert (terms(ledger.view(at=position), roots, days), ledger.windows(at=position)) == answers
    assert ledger.verify().ok


def test_nothing_determined_later_shows_under_an_earlier_known_on(seed, ledger, tmp_path):
    memos = next(story for story in map(tell, range(seed * 99, 10**6)) if any(memo.recites for memo in story))
    first = next(memo for memo in memos if memo.recites)
    ingested = [memo for memo in memos if seed % 2 or memo not in first.recites]
    ledger.ingest(save(tmp_path / "memos", ingested))
    day = first.recites[-1].effective
    for known_on in (day, first.published - timedelta(1)):
        answer = ledger.deliverable(first.old, day, known_on, explain=True)
        assert (answer.status, answer.cash, answer.window.end) == ("pending", None, None)
        assert answer.provisional_cash == first.recites[-1].basket.cash
        assert f"${first.price}" not in answer.model_dump_json()


def test_without_recitals_an_earlier_known_on_is_the_ledger_of_that_day(seed, ledger, tmp_path):
    memos, paths = rough_files(seed, tmp_path / "memos")
    published = {str(memo.number): memo.published for memo in memos}
    days, roots = days_of(memos), [*roots_of(memos), f"2{memos[0].old}"]
    ledger.ingest(paths)
    with Ledger.open(tmp_path / "then.db", create=True) as then:
        for known_on in sorted(set(published.values())):
            then.ingest([path for path in paths if published[path.stem] <= known_on])
            expected = terms(then.view(known_on, recitals=False), roots, days)
            assert terms(ledger.view(known_on, recitals=False), roots, days) == expected


def as_columns(answer):
    basket = None if answer.status in ("moved", "unknown") else answer.describe()
    # Bulk answers come from one root's rows, so they do not name its adjusted siblings.
    warnings = [warning for warning in answer.warnings if "no digit was dropped" not in warning]
    joined = {"basket": basket, "memos": " ".join(answer.memos), "warnings": " ".join(warnings)}
    return tuple(joined[name] if name in joined else getattr(answer, name) for name in ADDED)


@pytest.mark.slow
def test_every_fast_path_equals_show(seed, ledger, tmp_path, cli):
    memos, paths = rough_files(seed, tmp_path / "memos")
    ledger.ingest(paths)
    rng, days = random.Random(seed), days_of(memos)
    roots = [*roots_of(memos), *(f"2{root}" for root in roots_of(memos)), "SPX", "NONE", "NONE1"]
    pairs = [(root, day) for root in roots for day in days]
    rng.shuffle(pairs)
    columns = {"symbol": [root.lower() for root, _ in pairs], "date": [day for _, day in pairs]}
    pl.DataFrame(columns).write_csv(tmp_path / "rows.csv")
    earlier, some_day = rng.randrange(ledger.position + 1), rng.choice(days)
    for known_on, at, recitals, point_in_time in [
        (None, None, True, False),
        (some_day, None, True, False),
        (some_day, earlier, False, False),
        (None, None, False, True),
        (None, earlier, True, True),
    ]:
        views = {day: ledger.view(day if point_in_time else known_on, at, recitals=recitals) for day in days}
        if not point_in_time:
            views = dict.fromkeys(days, views[days[0]])
        expected = [as_columns(views[day].deliverable(root, day)) for root, day in pairs]
        view, asked = ledger.view(known_on, at), {"point_in_time": point_in_time, "recitals": recitals}
        assert view.resolve(pl.DataFrame(columns), **asked).select(ADDED).rows() == expected
        assert (
            list(view.resolve(pd.DataFrame(columns), **asked)[list(ADDED)].itertuples(index=False, name=None))
            == expected
        )
        flags = ["--recitals" if recitals else "--no-recitals", *["--point-in-time"] * point_in_time]
        flags += [f"--{name}={value}" for name, value in (("known-on", known_on), ("at", at)) if value is not None]
        rows = cli("resolve", tmp_path / "rows.csv", *flags, "--json")[1]["rows"]
        assert [tuple(row[name] for name in ADDED) for row in rows] == [
            tuple(None if cell is None else str(cell) for cell in row) for row in expected
        ]
    view = ledger.view()
    for root, day in pairs[:15]:
        in_full = view.deliverable(root, day, explain=True).model_copy(update={"explanation": None})
        assert view.deliverable(root, day).model_dump_json() == in_full.model_dump_json()
