"""`last_contract` is what `deliverable(symbol, held_on=day)` gives on the contract's last day."""

from datetime import date

import pytest

from occledger import InvalidInput
from occledger.adapters.bulk import following
from occledger.domain.contracts.symbol_formats import read_symbol
from occledger.projections.change_spans import at_any_time
from occledger.queries.deliverable import default_day
from occledger.queries.terms_repository import TermsRepository
from tests.adapters.bulk.chains import Market, frame_of
from tests.helpers import SPLIT, adjustment
from tests.market.test_market import SEEDS


def require_the_same_contract(view, row):
    symbol, day, found = row["symbol"], row["date"], (row["last_contract"], row["last_count"])
    try:
        _, series, doubt, _ = read_symbol(symbol)
    except InvalidInput:
        series = doubt = None
    assert (doubt or "") in row["warnings"]
    if series is None:
        assert found == (None, None) and row["warnings"], row
    elif series.expiration < day:
        assert found == (series.osi, 1) and "had expired" in row["warnings"], row
    else:
        shown = view.deliverable(symbol, max(default_day(view._answers, symbol, day), day), held_on=day)
        assert found == (shown.contract.symbol, shown.contract.count if shown.contract.symbol else None), row
        if shown.contract.symbol is None:
            assert any(reason in row["warnings"] for reason in ("cannot be followed", "No strike")), row


@pytest.mark.parametrize("seed", SEEDS[:12])
def test_each_contract_is_followed_as_deliverable_follows_it(seed):
    market = Market(seed)
    view = market.ledger.view()
    for row in view.resolve(frame_of(market.rows(150)), follow=True).iter_rows(named=True):
        require_the_same_contract(view, row)


def test_contracts_are_followed_under_the_views_own_clocks():
    market = Market(2)
    frame, ledger = frame_of(market.rows(80)), market.ledger
    for view in (ledger.view(frame["date"].sort()[40]), ledger.view(at=3), ledger.view(recitals=False)):
        for row in view.resolve(frame, follow=True).iter_rows(named=True):
            require_the_same_contract(view, row)


@pytest.mark.parametrize("seed", SEEDS[:12])
def test_no_shortcut_changes_a_key_or_a_warning(seed, monkeypatch):
    market = Market(seed)
    frame = frame_of(market.rows(1500))
    with_shortcuts = market.ledger.view().resolve(frame, follow=True)
    monkeypatch.setattr(TermsRepository, "change_spans", lambda _, roots: list(map(at_any_time, roots)))
    monkeypatch.setattr(following, "bisect_right", lambda turning_days, day: day)
    monkeypatch.setattr("occledger.projections.contract_routes.LineageRoutes.depends_on_strike", lambda *_: True)
    for quick, slow in zip(with_shortcuts.rows(), market.ledger.view().resolve(frame, follow=True).rows(), strict=True):
        assert quick == slow


def followed(ledger, *rows):
    frame = frame_of([(symbol, date.fromisoformat(day)) for symbol, day in rows])
    return ledger.view().resolve(frame, follow=True).select("last_contract", "last_count", "warnings").rows()


def test_contracts_that_an_acceleration_merges_are_warned_of(ledger, record):
    more = "All series with expirations after 06/21/2024 will have their expiration dates advanced to 06/21/2024."
    record(adjustment(70001, "06/03/2024", "06/04/2024", "ALDR remains ALDR", "$4,200.00 Cash", more=more))
    rows = followed(ledger, *((f"ALDR  {day}C00040000", "2024-05-01") for day in ("240621", "250117", "240517")))
    assert [row[0] for row in rows] == ["ALDR  240621C00040000", "ALDR  240621C00040000", "ALDR  240517C00040000"]
    assert ["share this last symbol" in row[2] for row in rows] == [True, True, False]


def test_a_join_is_warned_of_on_the_contracts_of_both_roots(ledger, record):
    shares = "100 Alder Corp. (ALDR) Common Shares"
    record(
        adjustment(70001, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", f"1) {shares} 2) $50.00 Cash"),
        adjustment(70002, "4/1/2024", "4/4/2024", "ALDR1 changes to ALDR", shares, "Position Consolidation"),
    )
    rows = followed(ledger, *((f"{root:<6}240621C00040000", "2024-03-20") for root in ("ALDR1", "ALDR")))
    assert [(row[0], "share this last symbol" in row[2]) for row in rows] == [("ALDR  240621C00040000", True)] * 2


def test_a_memos_own_strikes_are_followed_and_a_replaced_one_is_warned_of(ledger, record):
    table = "Old Strike New Strike\n25.00 16.66\n30.00 20.00\n\nDisclaimer"
    record(SPLIT.replace("Disclaimer", table))
    before, stale = followed(ledger, ("FNCK  240621C00025000", "2024-05-03"), ("FNCK1 240621C00025000", "2024-05-07"))
    assert (before[0], "not stale" in before[2], "not stale" in stale[2]) == ("FNCK1 240621C00016660", False, True)


@pytest.mark.parametrize("seed", SEEDS[:12])
def test_contracts_of_one_day_share_a_last_symbol_only_with_a_warning(seed):
    market = Market(seed)
    changes = [change for option_class in market.trial.world.classes for change in option_class.changes]
    days = {date.fromordinal(change.on.toordinal() - 1) for change in changes}
    rows = [
        (f"{root:<6}{date.fromordinal(day.toordinal() + life):%y%m%d}C00240000", day)
        for root in {change.root for change in changes}
        for day in days
        for life in (5, 60, 400)
    ]
    resolved = market.ledger.view().resolve(frame_of(rows), follow=True).drop_nulls("last_contract")
    shared = resolved.filter(resolved.select("date", "last_contract").is_duplicated())
    # A root that no memo gives terms for may have had no contracts at all.
    for (day, _), group in shared.group_by("date", "last_contract"):
        if all(status in ("final", "pending") for status in group["status"]):
            assert all("share this last symbol" in warnings for warnings in group["warnings"]), (day, group.rows())
    assert len(resolved) > len(shared)


def test_rows_after_a_change_that_is_still_to_come_have_no_key(ledger, record, monkeypatch):
    record(SPLIT)
    monkeypatch.setattr("occledger.queries.resolve.today", lambda: date(2024, 5, 3))
    old, new = "FNCK  240621C00030000", "FNCK1 240621C00020000"
    rows = followed(
        ledger, (old, "2024-05-03"), (new, "2024-05-06"), (old, "2024-05-06"), ("AB    240621C00030000", "2024-05-06")
    )
    assert [row[0] for row in rows] == [old, None, None, "AB    240621C00030000"]
    assert ["2024-05-06, which is still to come" in row[2] for row in rows] == [True, True, True, False]


def test_strikes_that_round_to_one_are_warned_of(ledger, record):
    shares, terms = "100 Alder Corp. (ALDR) Common Shares", "Strike Divisor: 4\nContract Multiplier: 4\n"
    record(adjustment(70001, "06/03/2024", "06/04/2024", "ALDR remains ALDR", shares, "4 For 1 Stock Split", terms))
    rows = followed(ledger, *((f"ALDR  250117C000{strike}", "2024-05-01") for strike in (16660, 16670, 17500)))
    assert [(row[0][-4:], "share this last" in row[2]) for row in rows] == [
        ("4170", True),
        ("4170", True),
        ("4380", False),
    ]
