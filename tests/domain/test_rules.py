"""The rules of the timeline, each told in memos."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest

from occledger import InvalidInput, Ledger
from tests.domain.stories import ALDR, SPIN_OFF, WAITING, determination, split, told
from tests.helpers import CASH_IN_LIEU, MERGER, SPLIT, adjustment, memo


def test_a_determination_reaches_back_over_its_window_and_no_further(examples):
    assert told(examples, "QUAY1", "2024-03-03") == "unknown: unknown"
    for day in ("2024-03-04", "2024-03-12"):
        answer = examples.deliverable("QUAY1", day)
        assert (answer.cash, answer.window.end, answer.memos) == (
            Decimal("330.90"),
            date(2024, 3, 12),
            ("70101", "70115"),
        )
    assert examples.deliverable("QUAY1", "2024-03-13").window is None


def test_a_determination_leaves_each_days_other_legs_as_they_were(ledger, record):
    record(
        adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", WAITING),
        adjustment(
            70102,
            "3/5/2024",
            "3/6/2024",
            "ALDR1 remains ALDR1",
            f"{WAITING} 3) $10.00 Cash 4) 5 Birch Inc. (BRCH) Shares",
        ),
        determination(
            70103,
            "3/8/2024",
            f"1) 33 {ALDR} 2) 5 Birch Inc. (BRCH) Shares 3) $14.00 Cash ($10.00 + $4.00)",
            "0.5 x $8.00 = $4.00",
        ),
    )
    assert told(ledger, "ALDR1", "2024-03-05") == "final: 33 ALDR + $4.00"
    assert told(ledger, "ALDR1", "2024-03-06") == "final: 33 ALDR + 5 BRCH + $14.00"


def test_two_fractions_are_settled_one_at_a_time(ledger, record):
    birch = "Cash in lieu of 0.25 fractional BRCH shares"
    record(
        adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", f"{WAITING} 3) {birch}"),
        determination(70102, "3/6/2024", f"1) 33 {ALDR} 2) $4.00 Cash 3) {birch}", "0.5 x $8.00 = $4.00"),
        determination(70103, "3/8/2024", f"1) 33 {ALDR} 2) $9.00 Cash ($4.00 + $5.00)", "0.25 x $20.00 = $5.00"),
    )
    between = ledger.deliverable("ALDR1", "2024-03-05", "2024-03-07")
    assert (between.status, between.provisional_cash, between.window.end) == ("pending", 4, None)
    assert told(ledger, "ALDR1", "2024-03-05") == "final: 33 ALDR + $9.00"


def test_a_rename_published_before_the_determination_does_not_reopen_the_window(ledger, record):
    record(
        adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", WAITING),
        adjustment(
            70102, "3/6/2024", "3/11/2024", "ALDR1 changes to ELMS1", WAITING.replace("ALDR", "ELMS"), "Symbol Change"
        ),
        determination(70103, "3/8/2024", f"1) 33 {ALDR} 2) $4.00 Cash", "0.5 x $8.00 = $4.00"),
    )
    assert told(ledger, "ELMS1", "2024-03-11") == "final: 33 ELMS + $4.00"


def test_a_determination_that_contradicts_shares_already_settled_makes_its_window_unknown(ledger, record):
    record(
        adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", WAITING),
        determination(70103, "3/8/2024", f"1) 38 {ALDR} 2) $4.00 Cash", "0.5 x $8.00 = $4.00"),
    )
    assert "cannot be squared" in ledger.deliverable("ALDR1", "2024-03-05").warnings[0]


def test_a_determination_never_settles_an_earlier_class_of_the_same_root(ledger, record):
    record(
        adjustment(70101, "3/1/2021", "3/4/2021", "ALDR changes to ALDR1", WAITING),
        determination(70903, "3/8/2024", f"1) 33 {ALDR} 2) $4.00 Cash", "0.5 x $8.00 = $4.00"),
    )
    assert ledger.deliverable("ALDR1", "2021-03-05").status == "pending"
    assert ledger.deliverable("ALDR1", "2024-03-05").cash == 4


def test_a_recital_stands_in_until_the_real_memo_arrives(ledger, record):
    record(CASH_IN_LIEU)
    recited = ledger.deliverable("QUAY1", "2024-03-05", "2024-03-05")
    assert (recited.basis, recited.missing_memos, recited.provisional_cash) == ("recital", ("70101",), 300)
    assert ledger.deliverable("QUAY1", "2024-03-05", "2024-03-05", recitals=False).status == "unknown"
    assert ledger.deliverable("QUAY1", "2024-03-05", recitals=False).cash == Decimal("330.90")
    record(MERGER.replace("#70101", ""))
    real = ledger.deliverable("QUAY1", "2024-03-05", "2024-03-05")
    assert (real.basis, real.missing_memos) == ("memo", ())


def test_a_contract_is_not_followed_across_a_missing_memo(ledger, record):
    record(CASH_IN_LIEU)
    assert ledger.deliverable("QUAY1", "2024-03-01", held_on="2024-03-05").status == "unknown"


def test_a_delay_binds_only_the_root_that_has_something_pending(ledger, record):
    both = f"ELMS: 100 Elm Co. (ELMS) Shares ELMS1: {WAITING.replace('ALDR', 'ELMS')}"
    more = "Delayed Settlement\nOCC will delay settlement of the cash portion of ELMS1."
    record(
        adjustment(
            70101, "3/1/2024", "3/4/2024", "ALDR changes to ELMS; ALDR1 changes to ELMS1", both, "Symbol Change", more
        )
    )
    assert [ledger.deliverable(root, "2024-03-04").status for root in ("ELMS", "ELMS1")] == ["final", "pending"]


@pytest.mark.parametrize(
    "mark, action", [("Update", "2 For 1 Stock Split"), ("Repost", "2 For 1 Stock Split"), ("", "Stock Split")]
)
def test_a_split_told_twice_applies_once(ledger, record, mark, action):
    record(split(70101, "3/1/2024", "3/8/2024"), split(70102, "3/4/2024", "3/8/2024", mark, action))
    contract = ledger.deliverable("ALDR240621C50", "2024-03-08", held_on="2024-03-01").contract
    assert (contract.strike, contract.count) == (25, 2)


def test_an_update_that_matches_nothing_is_a_new_action(ledger, record):
    record(split(70101, "1/2/2024", "1/8/2024"), split(70102, "5/2/2024", "5/8/2024", "Update"))
    assert ledger.deliverable("ALDR240621C50", "2024-05-08", held_on="2024-01-02").contract.count == 4


def test_an_update_can_withdraw_the_date(ledger, record):
    postponed = memo(
        70102,
        "3/3/2024",
        "Alder Corp. - Distribution\nOption Symbol: ALDR\nDate: ???\n*** Update ***",
        "It is put off.",
    )
    record(adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", SPIN_OFF, "Distribution"), postponed)
    assert ledger.deliverable("ALDR1", "2024-03-05", "2024-03-02").status == "final"
    assert ledger.deliverable("ALDR1", "2024-03-05").status == "unknown"
    assert "70102" in ledger.deliverable("ALDR", "2024-03-05").warnings[-1]


def test_an_update_that_makes_the_terms_final_closes_the_window(ledger, record):
    record(
        adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", "Approximately 3 Birch Inc. (BRCH) Shares"),
        adjustment(
            70102,
            "3/8/2024",
            "3/4/2024",
            "ALDR changes to ALDR1",
            "4 Birch Inc. (BRCH) Shares",
            mark="Settlement Update",
        ),
    )
    answer = ledger.deliverable("ALDR1", "2024-03-05")
    assert (answer.describe(), answer.window.end, answer.window.delayed) == ("4 BRCH", date(2024, 3, 8), "all")


def test_updates_of_one_day_without_numbers_are_held(ledger, record):
    versions = [
        adjustment(None, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", f"{n} {ALDR}", mark="Update")
        for n in (10, 20)
    ]
    record(*versions)
    assert [held.findings[0].code for held in ledger.review().memos] == ["ambiguous_update"]
    assert ledger.deliverable("ALDR1", "2024-03-05").status == "unknown"


def test_a_hold_lasts_until_a_memo_states_the_whole_terms(ledger, record):
    record(
        adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", f"10 {ALDR} and a pony"),
        adjustment(70102, "8/1/2024", "8/5/2024", "ALDR1 remains ALDR1", f"5 {ALDR}", "Further Adjustment"),
    )
    days = ("2024-03-03", "2024-03-04", "2024-08-04", "2024-08-05")
    assert [ledger.deliverable("ALDR", day).status for day in days[:2]] == ["assumed", "unknown"]
    assert [ledger.deliverable("ALDR1", day).status for day in days[2:]] == ["unknown", "final"]
    assert ledger.deliverable("ALDR", "2024-03-04", "2024-02-29").status == "assumed"


def test_a_held_correction_puts_the_whole_window_in_doubt(ledger, record):
    wrong = CASH_IN_LIEU.replace("70115", "70120").replace("March 12", "March 14").replace("2) $330.90", "2) $390.30")
    record(MERGER, CASH_IN_LIEU, wrong.replace("QUAY1\n", "QUAY1\n*** Correction ***\n", 1))
    assert ledger.deliverable("QUAY1", "2024-03-06").cash is None
    assert ledger.deliverable("QUAY1", "2024-03-06", "2024-03-13").cash == Decimal("330.90")


def test_two_roots_can_swap_on_one_day(ledger, record):
    record(
        adjustment(70101, "3/1/2024", "3/4/2024", "BRCH changes to ALDR", f"100 {ALDR}", "Symbol Change"),
        adjustment(70102, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", f"40 {ALDR}"),
    )
    followed = [ledger.deliverable(root, "2024-03-04", held_on="2024-03-01") for root in ("BRCH", "ALDR")]
    assert [(answer.symbol, answer.describe()) for answer in followed] == [("ALDR", "100 ALDR"), ("ALDR1", "40 ALDR")]
    assert ledger.deliverable("ALDR", "2024-03-01", held_on="2024-03-04").symbol == "BRCH"


def test_a_contract_is_never_followed_into_the_next_class_of_its_root(ledger, record):
    record(
        *(
            adjustment(year, f"3/1/{year}", f"3/4/{year}", "ALDR changes to ALDR1", f"{year % 100} {ALDR}")
            for year in (2020, 2024)
        )
    )
    assert ledger.deliverable("ALDR1", "2024-03-05", held_on="2020-03-05").status == "unknown"
    assert ledger.deliverable("ALDR1", "2020-03-05", held_on="2024-03-05").symbol == "ALDR"


def test_a_consolidated_class_joins_the_standard_one(ledger, record):
    record(
        adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1", SPIN_OFF),
        adjustment(70102, "4/1/2024", "4/4/2024", "ALDR1 changes to ALDR", f"100 {ALDR}", "Position Consolidation"),
        split(70103, "5/1/2024", "5/6/2024"),
    )
    for root in ("ALDR", "ALDR1"):
        assert (
            ledger.deliverable(f"{root}240621C50", "2024-05-06", held_on="2024-03-20").contract.symbol
            == "ALDR  240621C00025000"
        )


def test_moved_to_is_the_root_that_the_contracts_carry_on_that_day(ledger, record):
    record(MERGER, adjustment(70200, "6/3/2024", "6/4/2024", "QUAY1 changes to ALDR1", f"62 {ALDR}", "Symbol Change"))
    assert [ledger.deliverable("TRNW", day).moved_to for day in ("2024-06-03", "2024-06-04")] == ["QUAY1", "ALDR1"]
    assert list(dict.fromkeys(period.symbol for period in ledger.history("ALDR1").periods)) == [
        "TRNW",
        "QUAY1",
        "ALDR1",
    ]


def test_a_flex_root_is_in_doubt_if_a_memo_changes_the_deliverable_and_names_no_flex_root(ledger, record):
    record(adjustment(70101, "3/1/2020", "3/4/2020", "ALDR changes to ALDR1", SPIN_OFF))
    days = ("2020-03-03", "2020-03-04", "2023-09-01")
    assert [ledger.deliverable("2ALDR", day).status for day in days] == ["assumed", "unknown", "assumed"]


def test_a_memo_that_names_one_flex_root_shows_that_the_others_had_no_contracts(ledger, record):
    record(adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1; 1ALDR changes to 1ALDR1", SPIN_OFF))
    assert [ledger.deliverable(root, "2024-03-04").status for root in ("1ALDR", "1ALDR1", "2ALDR")] == [
        "assumed",
        "final",
        "assumed",
    ]
    assert "FLEX" in " ".join(ledger.deliverable("2ALDR", "2024-03-04").warnings)


def test_a_strike_is_worked_back_only_where_one_fits(ledger, record):
    record(SPLIT)
    forward = ledger.deliverable("FNCK240621C100", "2024-05-06", held_on="2024-05-03").contract
    assert (forward.strike, forward.exercise_cost) == (Decimal("66.67"), Decimal("10000.50"))
    assert ledger.deliverable(forward.symbol, "2024-05-03", held_on="2024-05-06").contract.strike == 100
    assert ledger.deliverable("FNCK1240621C66.81", "2024-05-03", held_on="2024-05-06").contract.strike is None


def test_a_contract_that_expired_is_not_adjusted(ledger, record):
    record(SPLIT)
    answer = ledger.deliverable("FNCK240419C100", "2024-05-06", held_on="2024-04-01")
    assert (answer.status, answer.contract.exercise_cost) == ("unknown", None)


def test_old_terms_warn_after_three_years(examples):
    assert examples.deliverable("FNCK1", "2027-05-06").warnings == ()
    assert "lapsed" in examples.deliverable("FNCK1", "2027-05-07").warnings[0]


def test_users_can_add_index_roots(examples, monkeypatch):
    monkeypatch.setenv("OCCLEDGER_INDEX_ROOTS", "abcx, DEFX")
    with Ledger.open(index_roots=["GHIX"]) as ledger:
        statuses = [ledger.deliverable(root).status for root in ("ABCX", "2DEFX", "GHIX", "4SPX", "JKLX")]
    assert statuses == ["unknown"] * 4 + ["assumed"]


def test_a_time_is_the_position_recorded_by_then(ledger, record):
    record(MERGER)
    record(CASH_IN_LIEU)
    first, second = (event.recorded_at for event in ledger.audit().events)
    moments = (first - timedelta(microseconds=1), first, second.isoformat(), "2000-01-01")
    assert [ledger.view(at=moment).position for moment in moments] == [0, 1, 2, 0]
    for future in (3, datetime.now(UTC) + timedelta(seconds=30)):
        with pytest.raises(InvalidInput):
            ledger.view(at=future)


def test_a_view_stays_at_its_position(ledger, record):
    record(MERGER)
    view = ledger.view()
    record(CASH_IN_LIEU)
    assert view.deliverable("QUAY1", "2024-03-05").status == "pending"
    assert [window.end for window in view.windows(open_only=True).windows] == [None]


def test_values_count_a_pending_fraction_and_refuse_floats(examples):
    answer = examples.deliverable("QUAY1240315P00030000", "2024-03-05", "2024-03-05", prices={"quay": "40"})
    assert tuple(map(str, dict(answer.value).values())) == ("2810.00", "28.10", "190.00", "43.03")
    assert examples.deliverable("QUAY1", "2024-03-05", prices={"OTHER": 1}).value.basket is None
    with pytest.raises(InvalidInput, match="float"):
        examples.deliverable("QUAY1", prices={"QUAY": 40.1})


def test_explain_quotes_the_memo_behind_each_value(examples):
    evidence = {own.field: own for own in examples.deliverable("QUAY1", "2024-03-05", explain=True).explanation}
    assert (evidence["securities"].memo, evidence["securities"].quote) == (
        "70101",
        "62 Quayside Logistics Corporation (QUAY) Common Shares",
    )
    assert (evidence["cash"].position, evidence["cash"].quote) == (2, "$330.90 Cash ($300.00 + $30.90)")
    assert {"multiplier", "window", "terms_since", "symbol", "cusip"} <= evidence.keys()


def test_an_unmarked_memo_that_repeats_one_not_yet_in_effect_is_held(ledger, record):
    outcomes = record(split(70101, "3/1/2024", "3/8/2024"), split(70102, "3/4/2024", "3/11/2024"))
    assert [own.outcome for own in outcomes] == ["recorded", "review"]
    assert [ledger.deliverable("ALDR", day).status for day in ("2024-03-07", "2024-03-08")] == ["assumed", "unknown"]


@pytest.mark.parametrize(
    "second, splits_on",
    [
        (split(70102, "3/4/2024", "3/11/2024", "Update", "Stock Split and Name Change"), "2024-03-11"),
        (memo(70102, "3/4/2024", "Alder Corp. - Stock Split Postponed\nOption Symbol: ALDR", "A date follows."), None),
    ],
    ids=["another subject", "postponed"],
)
def test_a_memo_that_is_not_yet_in_effect_is_replaced_by_its_like(ledger, record, second, splits_on):
    assert [own.outcome for own in record(split(70101, "3/1/2024", "3/8/2024"), second)] == ["recorded"] * 2
    counts = [
        ledger.deliverable("ALDR240621C50", day, held_on="2024-03-01").contract.count
        for day in ("2024-03-08", "2024-03-11")
    ]
    assert (counts, ledger.memo("70101").replaced_by) == ([1, 2 if splits_on else 1], "70102")


def test_a_repeat_just_after_a_split_took_effect_is_held_rather_than_applied_twice(ledger, record):
    held = record(split(70101, "3/1/2024", "3/8/2024"), split(70102, "3/12/2024", "3/15/2024", "Update"))[1]
    assert (held.outcome, held.findings[0].code) == ("review", "ambiguous_update")
    assert [ledger.deliverable("ALDR", day).status for day in ("2024-03-08", "2024-03-15")] == ["unknown"] * 2
    ledger.retract("70101", reason="replaced")
    assert ledger.review().memos == ()


def test_an_update_can_call_an_adjustment_off(ledger, record):
    subject = "ALDER CORPORATION - 2 FOR 1 STOCK SPLIT\nOption Symbol: ALDR\n*** Update ***"
    record(split(70101, "3/1/2024", "3/8/2024"), memo(70102, "3/4/2024", subject, "ALDR options will not be adjusted."))
    assert ledger.deliverable("ALDR240621C50", "2024-03-12", held_on="2024-03-01").contract.count == 1


def test_an_update_leaves_an_adjustment_of_another_sort_alone(ledger, record):
    dividend = adjustment(
        70101,
        "2/1/2024",
        "2/8/2024",
        "ALDR remains ALDR",
        f"100 {ALDR}",
        "Cash Distribution",
        "Strike Prices: Reduced by 2.00",
    )
    record(dividend, split(70102, "3/4/2024", "3/8/2024", "Update"))
    assert ledger.deliverable("ALDR240621C50", "2024-03-12", held_on="2024-01-02").contract.strike == 24


def test_an_update_that_drops_a_flex_root_still_replaces(ledger, record):
    record(
        adjustment(70101, "3/1/2024", "3/4/2024", "ALDR changes to ALDR1; 2ALDR changes to 2ALDR1", SPIN_OFF),
        adjustment(70102, "3/2/2024", "3/6/2024", "ALDR changes to ALDR1", SPIN_OFF, mark="New Effective Date"),
    )
    assert [
        ledger.deliverable(root, day).status for root, day in (("ALDR1", "2024-03-05"), ("2ALDR", "2024-03-06"))
    ] == ["unknown"] * 2


def test_a_pending_day_names_the_held_memo_that_may_settle_it(ledger, record):
    record(MERGER, CASH_IN_LIEU.replace("= $30.90", "= $39.90"))
    answer = ledger.deliverable("QUAY1", "2024-03-06")
    assert (answer.status, "70115 is held" in answer.warnings[0]) == ("pending", True)


def test_cash_of_zero_is_stored_as_it_replays(ledger, record):
    record(adjustment(70101, "3/1/2024", "3/4/2024", "ALDR remains ALDR", "$0.00 Cash ($0.00 x 100)"))
    assert (told(ledger, "ALDR", "2024-03-04"), ledger.verify().ok) == ("final: nothing", True)


def test_a_final_cash_amount_alone_prices_a_plain_root(ledger, record):
    body = (
        "These options were adjusted on March 4, 2024.\nNew Deliverable Per Contract: $495.00 Cash\n"
        "Acceleration of Expirations\nSeries that expire after 3-15-2024 are advanced to 3-15-2024."
    )
    record(memo(70102, "3/8/2024", "Alder Corp. ? Determination of Deliverable\nOption Symbol: ALDR", body))
    answer = ledger.deliverable("ALDR240315C4", "2024-03-05")
    assert (answer.cash, answer.contract.exercise_cost, answer.warnings) == (495, 400, ())
