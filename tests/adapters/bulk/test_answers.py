"""Bulk answers equal `deliverable()`, row by row, whatever the table comes from and wherever it is cut."""

import json
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import cache

import pandas as pd
import polars as pl
import pytest

from occledger import InvalidInput, Ledger
from occledger.domain.contracts.symbol_formats import parse_symbol
from occledger.domain.contracts.symbols import INDEX_ROOTS, JUMBO_ROOTS, bare, root_ticker
from occledger.projections.timeline import cells_of, uncovered
from tests.adapters.bulk.chains import Market, cut_batches, frame_of
from tests.market.ledgers import InMemory
from tests.market.test_market import SEEDS

AS_THEY_ARE = ("status", "cash", "provisional_cash", "multiplier", "basis", "moved_to")
KINDS = ["lazy", "pandas", "tidy.csv", "untidy.csv", "book.xlsx", "file.parquet", "folder"]


def require_the_same_answer(view, row):
    try:
        root, _ = parse_symbol(row["symbol"])
    except InvalidInput as error:
        assert (row["status"], row["warnings"], row["standard"]) == ("invalid", str(error), None)
        return
    shown = view.deliverable(row["symbol"], row["date"])
    assert {name: row[name] for name in AS_THEY_ARE} == {name: getattr(shown, name) for name in AS_THEY_ARE}, row
    assert row["memos"] == " ".join(shown.memos), row
    # One answer also warns of the root's siblings and of the contract, which a row does not.
    of_the_root = view._answers.answer(root, row["date"])
    assert (row["basket"], row["warnings"]) == (of_the_root.describe(), " ".join(of_the_root.warnings)), row
    if row["securities"] is None:
        assert row["standard"] is None and (shown.securities is None or shown.pending), row
        return
    legs = [(leg.symbol, leg.quantity) for leg in shown.securities]
    assert [(leg["symbol"], Decimal(leg["quantity"])) for leg in json.loads(row["securities"])] == legs
    is_own_stock = [(bare(symbol), quantity) for symbol, quantity in legs] == [(root_ticker(root), 100)]
    assert row["standard"] == (is_own_stock and shown.cash == 0 and shown.multiplier == 100), row


@pytest.mark.parametrize("point_in_time", [False, True])
@pytest.mark.parametrize("seed", SEEDS[:6])
def test_each_row_has_the_answer_of_deliverable(seed, point_in_time):
    market = Market(seed)
    view_on = cache(lambda day: market.ledger.view(day, recitals=day is None))
    resolved = view_on(None).resolve(frame_of(market.rows(60)), point_in_time=point_in_time, legs=True)
    for row in resolved.iter_rows(named=True):
        require_the_same_answer(view_on(row["date"] if point_in_time else None), row)


def saved(frame, path):
    if path.name == "folder":
        for number, part in enumerate(frame.iter_slices(25)):
            (path / f"part={number}").mkdir(parents=True)
            part.write_parquet(path / f"part={number}" / "rows.parquet")
    elif path.suffix == ".parquet":
        frame.write_parquet(path)
    elif path.suffix == ".xlsx":
        frame.write_excel(path)
    else:
        path.write_text(("An export\n\n" if path.stem == "untidy" else "") + frame.write_csv())
    return path


@pytest.mark.parametrize("batch_rows, point_in_time", [(1, False), (7, True), (1000, False), (1000, True)])
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_table_has_the_answers_of_a_polars_frame(
    kind, batch_rows, point_in_time, cli, tmp_path, monkeypatch
):
    market = Market(KINDS.index(kind))
    frame = frame_of(market.rows(min(batch_rows * 15, 150)))
    options = {"point_in_time": point_in_time, "follow": True, "legs": True}
    expected = market.ledger.view().resolve(frame, **options).drop("symbol", "date")
    cut_batches(monkeypatch, batch_rows)
    if kind == "lazy":
        parts = pl.concat([part.lazy() for part in frame.iter_slices(batch_rows)])
        found = market.ledger.view().resolve(parts, **options).collect(engine="streaming")
    elif kind == "pandas":
        found = market.ledger.view().resolve(pd.DataFrame(frame.to_dict(as_series=False)), **options)
    else:
        flags = ["--follow", "--legs", *["--point-in-time"] * point_in_time, "--db", market.path]
        status, _, err = cli("resolve", saved(frame, tmp_path / kind), *flags, "-o", tmp_path / "out.parquet")
        assert status in (0, 1) and ("not signals" in err) == point_in_time, err
        found = pl.read_parquet(tmp_path / "out.parquet")
    assert {name: list(found[name]) for name in expected.columns} == expected.to_dict(as_series=False)


@pytest.mark.parametrize("ticker", ["A", "ALDR", "QZQZ", "FLEX", "USD", "NO", *JUMBO_ROOTS, *list(INDEX_ROOTS)[:5]])
def test_a_root_without_memos_has_the_answers_of_the_rules(ticker):
    answers = InMemory([]).view()._answers
    for root in (f"{flex}{ticker}{digit}" for flex in ("", "1", "2", "3", "4") for digit in ("", "1", "7")):
        if len(root) <= 6:
            assert uncovered(root) == [(day, cells_of(answer)) for day, answer in answers.periods(root)]


def test_a_view_answers_for_its_own_position_and_known_date():
    market = Market(1)
    frame = frame_of(market.rows(60))
    known_on = frame["date"].sort()[30] + timedelta(1)
    for view in (market.ledger.view(known_on), market.ledger.view(at=market.ledger.view().position // 2)):
        for row in view.resolve(frame, legs=True).iter_rows(named=True):
            require_the_same_answer(view, row)


@pytest.mark.parametrize("day", ["2024-01-02", datetime(2024, 1, 2, tzinfo=UTC)])
@pytest.mark.parametrize("names", [("^a$", "*"), ("*", "^a$")])
def test_a_column_name_is_never_a_pattern(names, day):
    frame = pl.DataFrame(dict(zip(names, (["AB"], [day]), strict=True)))
    with Ledger.open(create=True) as ledger:
        for each in (frame, frame.lazy()):
            found = ledger.view().resolve(each, symbol=names[0], date=names[1]).lazy().collect()
            assert (found.columns[:2], found["status"].to_list()) == (list(names), ["assumed"])
