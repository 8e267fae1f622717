"""One exercise that comes as many rows is posted once, and what is in doubt lasts until it is decided."""

import pytest

from occledger import InvalidInput, Ledger, NotFound
from tests.adapters.book.files import PUT, alpaca, decide, flex, kinds, named, plain, schwab, shares
from tests.adapters.store.test_contract import MEMOS
from tests.helpers import adjustment


@pytest.fixture
def ledger(examples_ledger):
    yield examples_ledger
    assert examples_ledger.verify().problems == ()


@pytest.fixture
def examples_ledger():
    with Ledger.open(create=True) as opened:
        opened.ingest(MEMOS)
        yield opened


def test_an_item_lasts_and_is_decided_once(db):
    with Ledger.open(db, create=True) as ledger:
        ledger.ingest(MEMOS)
        ledger.book(plain((19, "00412345")))
        assert ledger.book(plain((19, "412345")), dry_run=True).attention[0].id is None
        (item,) = ledger.book(plain((19, "412345"))).attention
        assert ledger.book().attention == ledger.postings().attention == (item,)
        assert (item.since.run, item.choices, item.line, ledger.postings().open) == (2, ("post", "ignore"), 2, ())
        with pytest.raises(InvalidInput, match="offers post or ignore"):
            ledger.decide(item.id, "cancel", reason="x")
        with pytest.raises(NotFound):
            ledger.decide("i0\0", "post", reason="x")
        ledger.decide(item.id, "post", reason="another account", by="ann")
        assert shares(ledger.postings()) == {"00412345": 10}
        assert shares(ledger.book()) == {"412345": 10}
        with pytest.raises(InvalidInput, match="closed"):
            ledger.decide(item.id, "ignore", reason="x")
        decision = ledger.audit(of="book").events[2]
        assert (decision.choice, decision.recorded_by, decision.reason) == ("post", "ann", "another account")
        assert ledger.verify().ok


def test_an_alias_makes_later_rows_one_exercise_in_either_order(ledger):
    ledger.book(plain((19, "00412345")))
    decide(ledger, ledger.book(plain((19, "412345"))), "ignore")
    assert shares(ledger.book(plain((19, "412345"), (22, "412345", 3)))) == {"00412345": 3}
    assert ledger.book(plain((22, "00412345", 3))).attention == ()
    assert kinds(ledger.book(plain((22, "412345", 4)))) == ["count"]
    assert shares(ledger.postings()) == {"00412345": 13}


def test_rows_that_stand_together_are_two_even_after_one_was_doubted_or_ignored(ledger):
    ledger.book(plain((19, "ab1"), (21, "cd1")))
    first, _ = ledger.book(plain((19, "AB1"), (21, "CD1"))).attention
    ledger.decide(first.id, "ignore", reason="x")
    report = ledger.book(plain((19, "ab1"), (19, "AB1"), (21, "cd1"), (21, "CD1")))
    assert (shares(report), kinds(report)) == ({"CD1": 10}, ["count"])


def test_a_row_that_waits_is_a_twin_too(ledger):
    ledger.book(schwab(1, (19, 30)), as_account="F1")
    ledger.book(schwab(2, (19, 35)), as_account="F1")
    assert ledger.book(plain((19, "f1", 10, PUT.replace("30", "35")))).postings == ()


def test_a_row_is_still_compared_under_its_mask(ledger):
    ledger.book(schwab(1, (19,)))
    assert (ledger.book(schwab(2, (19,)), as_account="F1").attention, shares(ledger.postings())) == (
        (),
        {"XXXX-2345": 10},
    )
    ledger.book(plain((21, "9001-2345", 3)))
    assert kinds(ledger.book(schwab(3, (19,), (21, 30, 3)), as_account="F1")) == ["look_alike"]


def test_the_same_bytes_under_another_account_wait_even_if_they_were_not_the_first_to_report(ledger):
    text = f"date,symbol,action,contracts\n2024-03-19,{PUT},assignment,10"
    ledger.book(plain((19,)))
    assert ledger.book(named("a.csv", text), as_account="F1").run is None
    assert kinds(ledger.book(named("a.csv", text), as_account="F2")) == ["look_alike"]


def test_the_same_bytes_in_another_order_of_dates_wait(ledger):
    text = "date,account,symbol,action,contracts\n04/05/2024,F1,ELMS 240621P00030000,assignment,10"
    ledger.book(named("a.csv", text), date_order="mdy")
    assert kinds(ledger.book(named("a.csv", text), date_order="dmy")) == ["look_alike"]


@pytest.mark.parametrize(
    "second, expected",
    [
        (lambda: plain((25,)), []),
        (lambda: plain((23,)), ["look_alike"]),
        (lambda: alpaca(("a", 10), day=25), ["look_alike"]),
        (lambda: alpaca(("a", 9), day=25), []),
        (lambda: alpaca(("a", 10), day=26), []),
    ],
)
def test_a_day_apart_is_doubted_only_in_another_layout_and_saturday_is_friday(ledger, second, expected):
    ledger.book(plain((22,)))
    assert kinds(ledger.book(second())) == expected


def test_posting_a_reallocated_row_moves_the_exercise(ledger):
    ledger.book(plain((18, "F1", 1), (19,), (20, "F1", 1)))
    report = ledger.book(plain((18, "F1", 1), (19, "F2"), (20, "F1", 1)))
    assert (kinds(report), shares(decide(ledger, report, "post"))) == (["moved"], {"F1": -10, "F2": 10})
    assert ledger.book(plain((18, "F1", 1), (19,), (20, "F1", 1))).attention == ()


def test_pages_add_up_by_their_ids_however_they_overlap(ledger):
    ledger.book(alpaca(("a", 5)))
    ledger.book(alpaca(("b", 5)))
    report = ledger.book(alpaca(("b", 5), ("c", 2)))
    assert len(report.attention) == 1
    assert shares(decide(ledger, decide(ledger, report, "post"), "post")) == {"F1": 7}
    assert [ledger.book(alpaca(*items)).attention for items in ([("a", 5)], [("c", 2), ("b", 5)])] == [(), ()]


def test_the_same_id_on_another_day_replaces_the_first(ledger):
    ledger.book(alpaca(("a", 5), day=19))
    decide(ledger, ledger.book(alpaca(("a", 5), day=26)), "post")
    assert [(leg.date.day, leg.amount) for leg in ledger.postings(3).postings if leg.leg == "security"] == [
        (26, 310),
        (19, -310),
    ]


def test_an_item_that_is_cancelled_at_the_broker_matters_only_if_it_was_booked(ledger):
    ledger.book(alpaca(("a", 5)))
    assert ledger.book(alpaca(("b", 5), status="canceled")).attention == ()
    assert kinds(ledger.book(alpaca(("a", 5), status="canceled"))) == ["reversal"]


@pytest.mark.parametrize("reissued", [(19, 35), (26, 30)], ids=["strike", "date"])
def test_a_reissue_posts_nothing_until_both_rows_are_decided(ledger, reissued):
    ledger.book(schwab(1, (19, 30)))
    report = ledger.book(schwab(3, reissued))
    assert (report.postings, kinds(report)) == ((), ["absent", "look_alike"])
    assert shares(decide(ledger, report, "cancel", "post")) == {}
    assert (ledger.book(schwab(2, (19, 30))).attention, shares(ledger.postings())) == ((), {"XXXX-2345": 10})


def test_a_statement_that_is_booked_after_its_reissue_shows_no_absence_and_its_old_row_waits(ledger):
    ledger.book(schwab(3, (19, 35)))
    report = ledger.book(schwab(1, (19, 30)))
    assert (report.postings, kinds(report)) == ((), ["look_alike"])


def test_an_absence_ends_when_a_newer_export_has_the_row_or_a_person_keeps_it(ledger):
    ledger.book(schwab(1, (19,), (21, 35)))
    assert kinds(ledger.book(schwab(2))) == ["absent", "absent"]
    assert kinds(ledger.book(schwab(1, (19,), (21, 35)))) == ["absent", "absent"]
    decide(ledger, ledger.book(schwab(3, (19,))), "ignore")
    assert ledger.book(schwab(4, (19,), (21, 40, 1))).attention == ()


def test_an_absence_on_the_first_day_is_only_a_note_but_a_new_row_of_a_stated_day_waits(ledger):
    ledger.book(flex(19, 19, (19, 10, 1, 30)))
    report = ledger.book(flex(19, 22))
    assert (report.attention, "first or last day" in report.notes[0]) == ((), True)
    assert kinds(ledger.book(flex(19, 19, (19, 10, 2, 35)))) == ["look_alike"]
    assert kinds(ledger.book(flex(18, 22)))[1:] == ["absent"]


def test_a_cancellation_on_a_later_day_finds_its_exercise(ledger):
    ledger.book(schwab(1, (19,)))
    report = ledger.book(schwab(2, (19,), (26, 30, 10, "Cancel Assigned")))
    assert (kinds(report), shares(decide(ledger, report, "cancel"))) == (["reversal"], {"XXXX-2345": -10})
    assert ledger.book(schwab(3, (19,))).attention == ()


@pytest.mark.parametrize("is_ignored", [False, True])
def test_a_reversal_that_comes_before_its_row_holds_it(ledger, is_ignored):
    report = ledger.book(flex(20, 20, (19, -10, 2, 30)))
    assert report.attention[0].choices == ("ignore",)
    if is_ignored:
        decide(ledger, report, "ignore")
    report = ledger.book(flex(19, 19, (19, 10, 1, 30)))
    assert (report.postings, kinds(report)) == ((), ["look_alike"])


def test_a_second_matter_waits_behind_the_first_and_nothing_is_posted_between(ledger):
    ledger.book(flex(19, 19, (19, 10, 1, 30)))
    ledger.book(flex(19, 20, (19, 12, 1, 30)))
    report = ledger.book(flex(19, 21, (19, -12, 2, 30)))
    assert (kinds(report), "another item follows" in report.attention[0].reason) == (["count"], True)
    report = decide(ledger, report, "post")
    assert (report.postings, kinds(report)) == ((), ["reversal"])
    assert shares(decide(ledger, report, "cancel")) == {"U7": -10}


def test_restate_skips_an_overruled_count_unless_a_person_insists(ledger):
    ledger.book(plain((19,), (21, "F1", 2)))
    decide(ledger, ledger.book(plain((19, "F1", 4))), "post")
    assert ledger.book(plain((19,), (21, "F1", 2)), restate=True).postings == ()
    assert shares(ledger.book(plain((19,), (21, "F1", 2)), restate=True, reason="it was 10")) == {"F1": 6}


@pytest.mark.parametrize(
    "bad",
    [
        f"2024-02-30,123456789012,{PUT},assignment,10",
        f"2024-03-19,1.23457E+11,{PUT},assignment,10",
        f"2124-03-19,123456789012,{PUT},assignment,10",
        f"2024-03-19,123456789012,{PUT},asignment,10",
        f"2024-03-19,123456789012,{PUT},assignment,-10",
        "2024-03-19,123456789012,QUAY1,assignment,10",
    ],
)
def test_a_refused_row_stays_until_its_own_mended_row_is_booked(ledger, bad):
    text = f"date,account,symbol,action,contracts\n{bad}"
    ledger.book(named("a.csv", text))
    assert kinds(ledger.book(plain((20, "123456789012", 3), (19, "F9")))) == ["refused"]
    report = ledger.book(plain((22, "F9", 1), (19, "123456789012")))
    assert (report.attention, shares(report)["123456789012"]) == ((), 10)
    assert ledger.book(named("a.csv", text)).postings == ()


def test_a_row_that_opening_refused_is_not_paid_once_it_is_mended(ledger):
    ledger.book(plain((32,)), opening=True)
    report = decide(ledger, ledger.book(plain((19,))), "ignore")
    assert (report.postings, report.attention, len(report.opening)) == ((), (), 3)


def test_a_late_memo_shows_that_two_posted_rows_are_one(ledger, record):
    ledger.book(plain((19, "F1", 2, "ALDR 240621P00210000")))
    ledger.book(plain((19, "F1", 6, "ALDR 240621P00070000")))
    split = "Strike Divisor: 3\nContract Multiplier: 3"
    record(
        adjustment(
            70300, "March 11, 2024", "March 21, 2024", "ALDR", "100 Alder Corp. (ALDR) Common Shares", more=split
        )
    )
    (item,) = ledger.book().attention
    assert (item.symbol, item.choices) == ("ALDR  240621P00070000", ("cancel", "ignore"))


def test_the_row_that_mends_an_ignored_stale_symbol_is_posted(ledger):
    report = ledger.book(plain((4, "F1", 10, "TRNW 240621P00030000")))
    assert (kinds(report), decide(ledger, report, "ignore").attention) == (["stale_symbol"], ())
    assert shares(ledger.book(plain((4,)))) == {"F1": 10}


def test_shares_at_the_start_of_an_export_are_explained_by_the_book(ledger):
    header = "ClientAccountID,AssetClass,Symbol,Date,TransactionType,Quantity,Proceeds\n"
    delivery = f"{header}U7,STK,QUAY,20240320,Buy,620,-30000"
    assert kinds(ledger.book(named("a.csv", delivery))) == ["refused"]
    assert len(ledger.reconcile(named("a.csv", delivery)).unexplained) == 1
    assert ledger.book(named("b.csv", f"{header}U7,OPT,{PUT},20240319,Assignment,10,0")).attention == ()
    report = ledger.reconcile(named("a.csv", delivery))
    assert ([(row.status, len(row.legs)) for row in report.rows], report.unexplained) == ([("matched", 2)], ())


def test_a_name_that_was_matched_to_a_mask_is_remembered(ledger):
    ledger.book(schwab(1, (19,)))
    ledger.book(schwab(2, (19,)), as_account="F1")
    assert kinds(ledger.book(plain((19,)))) == ["look_alike"]


@pytest.mark.parametrize(
    "rows, expected",
    [
        ([(20, 35)], ["absent", "look_alike"]),
        ([], ["absent"]),
        ([(20,), (20, 30, 10, "Cancel Assigned")], ["reversal"]),
        ([(20, 30, 7)], ["count"]),
    ],
)
def test_news_of_an_ignored_duplicate_reaches_its_original(ledger, rows, expected):
    ledger.book(plain((19,)))
    decide(ledger, ledger.book(schwab(1, (20,)), as_account="F1"), "ignore")
    report = ledger.book(schwab(2, *rows), as_account="F1")
    assert (report.postings, kinds(report), report.attention[0].date.day) == ((), expected, 19)


def test_restate_asks_before_it_books_a_duplicate_beside_its_original(ledger):
    ledger.book(plain((22,)))
    decide(ledger, ledger.book(plain((23,))), "ignore")
    report = ledger.book(plain((23,)), restate=True)
    assert (report.postings, shares(decide(ledger, report, "post"))) == ((), {"F1": 10})


def test_an_absence_that_was_ignored_counts_again_once_the_row_has_come_back(ledger):
    ledger.book(schwab(1, (19,)))
    decide(ledger, ledger.book(schwab(2)), "ignore")
    ledger.book(schwab(3, (19,)))
    assert kinds(ledger.book(schwab(4, (19, 35)))) == ["absent", "look_alike"]


def test_ignoring_one_reversal_does_not_ignore_the_next(ledger):
    ledger.book(flex(19, 19, (19, 10, 1, 30)))
    decide(ledger, ledger.book(flex(20, 20, (19, -3, 2, 30))), "ignore")
    assert ledger.book(flex(20, 21, (19, -3, 2, 30))).attention == ()
    assert kinds(ledger.book(flex(22, 22, (19, -10, 3, 30)))) == ["reversal"]


@pytest.mark.parametrize("counts, stands", [((10, -10, 7), 7), ((10, -3), 7), ((-10, 12), 12)])
@pytest.mark.parametrize("choice", ["cancel", "ignore"])
def test_what_a_file_books_again_after_a_reversal_is_not_lost(ledger, counts, stands, choice):
    rows = [(19, count, id, 30) for id, count in enumerate(counts, 1)]
    ledger.book(flex(19, 19, (19, 10, 1, 30)))
    decide(ledger, decide(ledger, ledger.book(flex(18, 22, *rows)), choice), "post")
    assert shares(ledger.postings()) == {"U7": stands}
    report = ledger.book(flex(18, 25, *rows))
    assert (report.postings, report.attention) == ((), ())


def test_a_new_exercise_that_its_file_partly_reverses_waits_with_the_rest(ledger):
    rows = [(19, 10, 1, 30), (19, -10, 2, 30), (19, 7, 3, 30)]
    ledger.book(flex(18, 22, *rows))
    assert shares(decide(ledger, ledger.book(flex(18, 23, *rows)), "post")) == {"U7": 7}
    assert ledger.book(flex(18, 24, *rows)).attention == ()


def test_an_exercise_that_is_split_among_accounts_is_moved(ledger):
    ledger.book(plain((18, "F1", 1), (19,), (20, "F1", 1)))
    report = ledger.book(plain((18, "F1", 1), (19, "F2", 4), (19, "F3", 6), (20, "F1", 1)))
    assert (report.postings, shares(decide(ledger, report, "post", "post"))) == ((), {"F1": -10, "F2": 4, "F3": 6})


def test_the_same_trade_id_under_another_account_is_moved(ledger):
    ledger.book(flex(19, 19, (19, 10, 1, 30)))
    assert kinds(ledger.book(flex(19, 19, (19, 10, 1, 30), account="U8"))) == ["moved"]


def test_ignoring_both_a_stale_row_and_its_mended_one_is_questioned(ledger):
    ledger.book(plain((4, "F1", 10, "TRNW 240621P00030000")))
    report = decide(ledger, ledger.book(plain((4,))), "ignore", "ignore")
    assert shares(decide(ledger, report, "post")) == {"F1": 10}


def test_two_rows_that_are_equally_bad_are_two_items(ledger):
    ledger.book(plain((32,), (32,)))
    assert kinds(ledger.book(plain((19,)))) == ["refused"]


def test_a_cancelled_item_holds_its_id_should_an_older_page_bring_it(ledger):
    ledger.book(alpaca(("a", 5), status="canceled"))
    assert kinds(ledger.book(alpaca(("a", 5)))) == ["look_alike"]


def test_a_layout_that_shifts_every_day_is_noticed(ledger):
    ledger.book(plain((19,), (20,)))
    assert kinds(ledger.book(schwab(1, (20,), (21,)), as_account="F1")) == ["look_alike"]


def test_rows_a_day_apart_are_doubted_once_a_count_makes_them_equal(ledger):
    ledger.book(flex(19, 19, (19, 4, 1, 30), account="F1"))
    ledger.book(plain((20, "F1", 5)))
    report = decide(ledger, ledger.book(flex(19, 19, (19, 5, 1, 30), account="F1")), "post")
    decide(ledger, report, "cancel")
    assert shares(ledger.postings()) == {"F1": 5}


@pytest.mark.parametrize("count, choice, stands", [(7, "post", {"u7": 7}), (-10, "cancel", {})])
def test_what_befell_a_row_while_it_waited_passes_to_its_original(ledger, count, choice, stands):
    ledger.book(plain((19, "u7")))
    ledger.book(flex(19, 19, (19, 10, 1, 30)))
    decide(ledger, decide(ledger, ledger.book(flex(19, 20, (19, count, 1, 30))), "ignore"), choice)
    assert shares(ledger.postings()) == stands


def test_two_accounts_that_share_a_mask_do_not_become_aliases(ledger):
    ledger.book(schwab(1, (19,)), as_account="A2345")
    decide(ledger, ledger.book(schwab(2, (19,)), as_account="B2345"), "ignore")
    ledger.book(plain((22, "A2345", 3)))
    assert shares(ledger.book(plain((22, "B2345", 3)))) == {"B2345": 3}


def test_a_reissue_is_noticed_under_an_alias(ledger):
    ledger.book(plain((15, "f1", 1)))
    decide(ledger, ledger.book(plain((15, "F1", 1))), "ignore")
    ledger.book(schwab(1, (15, 30, 1), (19,)), as_account="F1")
    assert kinds(ledger.book(schwab(2, (15, 30, 1), (19, 35)), as_account="F1")) == ["absent", "look_alike"]


def test_a_row_that_one_account_has_lost_waits_in_another(ledger):
    ledger.book(schwab(1, (19,)), as_account="F1")
    ledger.book(schwab(2), as_account="F1")
    assert kinds(ledger.book(plain((19, "F2")))) == ["absent", "look_alike"]
