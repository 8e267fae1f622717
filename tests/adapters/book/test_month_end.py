"""What was open on a day, what it is worth, and late cash in a later file."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest

from occledger import NotFound
from occledger.domain import clocks
from tests.adapters.book.files import PUT, decide, named, plain
from tests.adapters.store.test_contract import MEMOS
from tests.helpers import adjustment


@pytest.fixture
def on(monkeypatch):
    """Sets the clock to noon on a day of March 2024."""
    return lambda day: monkeypatch.setattr(clocks, "now", lambda: datetime(2024, 3, day, 17, tzinfo=UTC))


@pytest.fixture
def march(ledger, on):
    """Ten puts are assigned on the 6th and booked on the 7th, and their cash is posted on the 13th."""
    on(7)
    ledger.ingest(MEMOS[0])
    ledger.book(plain((6,)))
    on(13)
    ledger.ingest(MEMOS[1])
    ledger.book()
    return ledger


def test_a_leg_is_open_until_the_day_on_which_it_is_posted(march):
    report = march.postings(end="2024-03-12", prices={"QUAY": "40.00"})
    (cash,) = report.open
    assert (cash.contracts, cash.days, cash.fixed, cash.estimate) == (10, 6, 3000, 3300)
    assert (cash.waits_for, len(report.postings)) == ("cash in lieu of 0.75 QUAY", 2)
    report = march.postings(start="2024-03-13", end="2024-03-13")
    assert ([leg.amount for leg in report.postings], report.open) == ([3309], ())


def test_without_its_price_a_leg_has_no_estimate(march):
    report = march.postings(end="2024-03-12", prices={"ELMS": 1})
    assert (report.open[0].estimate, "no estimate" in report.notes[0]) == (None, True)


def test_an_exercise_that_was_booked_after_the_day_is_named(march):
    report = march.postings(end="2024-03-06")
    assert (report.postings, report.open, "booked after" in report.notes[0]) == ((), (), True)


def test_a_leg_that_an_item_holds_stays_in_the_list_of_that_day(ledger, on):
    on(7)
    ledger.ingest(MEMOS[0])
    ledger.book(plain((6,)))
    ledger.book(plain((6, "F1", 12)))
    on(13)
    ledger.ingest(MEMOS[1])
    report = ledger.book()
    on(20)
    decide(ledger, report, "post")
    then = ledger.postings(end="2024-03-19")
    assert ([leg.fixed for leg in then.open], then.attention) == ([3309], report.attention)
    assert (report.attention[0].id in then.open[0].waits_for, ledger.postings().open) == (True, ())


def test_unknown_terms_are_open_without_an_amount(ledger):
    ledger.book(plain((6,)))
    assert [(leg.leg, leg.fixed) for leg in ledger.postings().open] == [("strike", None), ("security", None)]


@pytest.mark.parametrize("more, estimate", [("Approximately $7.00 Cash", 570), ("Cash to be determined", None)])
def test_cash_that_is_only_estimated_is_not_fixed(ledger, record, more, estimate):
    deliverable = f"\n1) 50 Alder Corp. (ALDR) Common Shares\n2) $50.00 Cash\n3) {more}"
    record(adjustment(70300, "March 1, 2024", "March 4, 2024", "ALDR changes to ALDR1", deliverable))
    ledger.book(plain((6, "F1", 10, "ALDR1 240621P00030000")))
    cash = ledger.postings(prices={"ALDR": 1}).open[-1]
    assert (cash.leg, cash.fixed, cash.estimate) == ("cash", 500, estimate)


def test_a_posting_is_traced_to_its_row(march):
    (cash,) = march.postings(id="2-1").postings
    assert (cash.source, cash.contracts, cash.posted_at.day, cash.total) == ("plain.csv, line 2", 10, 13, 3309)
    with pytest.raises(NotFound):
        march.postings(id="2-10")


@pytest.mark.parametrize("paid, status", [("3309.00", "matched"), ("330.90", "differs")])
def test_late_cash_finds_its_exercise_in_the_book(march, paid, status):
    def late_cash():
        row = f"2024-03-14,Money Movement,,,Delayed Delivery_QUAY1_Assignment_MAR_6,{paid},0"
        return named("t.csv", f"Date,Type,Instrument Type,Symbol,Description,Value,Quantity\n{row}")

    (row,) = march.reconcile(late_cash()).rows
    assert (row.symbol, row.status, [leg.booked for leg in row.legs]) == (PUT, status, [Decimal(paid)])
    march.book(plain((6, "F2", 3)))
    assert [moved.amount for moved in march.reconcile(late_cash()).unexplained] == [Decimal(paid)]
    assert march.reconcile(late_cash(), as_account="F1").rows[0].status == status
