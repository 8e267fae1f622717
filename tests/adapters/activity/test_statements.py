"""Rows that repeat, cancel or lack others, and files of several statements."""

import io
import re

import pytest

from occledger import InvalidInput
from tests.adapters.activity.test_brokers import export, legs
from tests.adapters.activity.test_files import opened

PUT = "QUAY1 240315P00030000"
REMOVAL = re.compile(r"^.*QUAY1 ?(?:240315|15MAR|100|3/15).*\n", re.M)


def errors(text):
    return [row.error for row in opened(text)]


@pytest.mark.parametrize(
    "name", ["thinkorswim.csv", "flex.csv", "flex-trades.xml", "fidelity.csv", "ibkr-history.csv", "robinhood.csv"]
)
def test_shares_without_the_removal_of_their_option_are_invalid(name):
    (row,) = opened(REMOVAL.sub("", export(name)))
    assert (row.symbol, "no row removes its option" in row.error) == ("QUAY", True)


def test_a_removal_explains_only_its_own_stock_on_its_own_day():
    others = "U7,STK,ELMS,20240308,Buy,100,-1000\nU7,STK,QUAY,20240311,Buy,100,-3000\n"
    rows = opened(export("flex.csv", "QUAY1", "QUAY ") + others)
    assert [row.line for row in rows if row.error] == [4, 5]


def test_thinkorswims_wording_since_the_move_to_schwab():
    words = "Removed due to Assignment PUT QUAYSIDE $30 EXP 03/15/24: EXP: 2.0 .QUAY1240315P30"
    (row,) = opened(re.sub("REMOVAL.*PUT", words, export("thinkorswim.csv")))
    assert (row.symbol, row.date.day, row.contracts, row.error) == (PUT, 8, 2, None)


@pytest.mark.parametrize("kind", ["Symbol Change", "Forward Split", "ACAT", "Dividend"])
def test_tastytrades_other_movements_of_shares_are_no_delivery(examples, kind):
    other = f"2024-03-08T06:00:00-0500,Receive Deliver,{kind},BUY_TO_OPEN,QUAY,Equity,{kind},-900,50\n"
    assert legs(examples, export("tastytrade.csv") + other) == legs(examples, export("tastytrade.csv"))


def test_an_amount_that_is_left_out_is_not_zero(examples):
    strike, shares, _ = examples.reconcile(io.BytesIO(export("flex.csv", "-6000", "").encode())).rows[0].legs
    assert (strike.booked, strike.status, strike.lines, shares.status) == (None, "not_found", (3,), "matched")


def test_a_total_line_is_no_movement_of_cash(examples):
    text = export("schwab.csv") + '"Transactions Total","","","","","","","$5.00"\n'
    assert examples.reconcile(io.BytesIO(text.encode())).notes == ()


def test_a_dash_for_a_currency_is_not_a_foreign_one():
    head = "Statement,Header,Field Name,Field Value\nTransaction History,Header,Date,Transaction Type,Symbol,Quantity,"
    assert errors(f"{head}Price Currency\nTransaction History,Data,2024-03-08,Assignment,{PUT},2,-\n") == [None]


def test_trades_that_have_lost_their_header_are_refused():
    with pytest.raises(InvalidInput, match="not under its section's header"):
        errors(re.sub("Trades,Header.*\n", "", export("ibkr-statement.csv")))
    with pytest.raises(InvalidInput, match="not under its section's header"):
        errors(f"Statement,Header,Field Name,Field Value\nA,2,2024-03-08,{PUT},Data,Trades\n")


def test_joined_exports_keep_their_own_accounts():
    text = export("thinkorswim.csv") + export("thinkorswim.csv", "for 7", "for 8")
    assert [(row.account, row.error) for row in opened(text)] == [("7", None), ("8", None)]


def test_a_flex_csv_file_counts_an_exercise_once_whatever_its_sections():
    positions = f"ClientAccountID,AssetClass,Symbol,Quantity\nU7,OPT,{PUT},-2\n"
    trades = "ClientAccountID,AssetClass,Symbol,TradeDate,Quantity,Notes/Codes\n"
    trades += f"U7,OPT,{PUT},20240308,2,A\nU8,OPT,{PUT},20240308,3,A\n"
    file = opened(positions + trades + export("flex.csv"))
    assert [(row.account, row.contracts, row.error) for row in file] == [("U8", 3, None), ("U7", 2, None)]
    assert "section at line 1" in file.notes[0]


@pytest.mark.parametrize(
    "cancel, is_cancelled",
    [('origTradeID="5"', True), ('origTradeDate="20240308"', True), ('origTradeID="6"', False)],
)
def test_an_exercise_that_a_later_trade_cancels_is_invalid(cancel, is_cancelled):
    row = f'<Trade assetCategory="OPT" symbol="{PUT}" tradeDate="20240311" quantity="-2" notes="Ca" {cancel}/>'
    (error,) = errors(
        export("flex-trades.xml", 'notes="A;C"', 'notes="A;C" tradeID="5"', "</Trades>", f"{row}</Trades>")
    )
    assert error == ("Line 4 cancels or corrects this row." if is_cancelled else None)


def test_overlapping_flex_statements_count_an_exercise_once():
    one = export("flex-trades.xml", 'notes="A;C"', 'notes="A;C" tradeID="5"')
    file = opened(one.replace("</FlexQueryResponse>", one.removeprefix("<FlexQueryResponse>")))
    assert ([row.contracts for row in file], "counted once" in file.notes[0]) == ([2], True)


def closure(fitid, more="", security="9X1"):
    return (
        f"<CLOSUREOPT><INVTRAN><FITID>{fitid}<DTTRADE>20240308{more}</INVTRAN><SECID><UNIQUEID>{security}</SECID>"
        "<OPTACTION>ASSIGN<UNITS>2</CLOSUREOPT>\n"
    )


def ofx(*statements):
    body = "".join(f"<INVACCTFROM><ACCTID>{account}</INVACCTFROM>{rows}" for account, rows in statements)
    return f"<OFX>{body}<OPTINFO><UNIQUEID>9X1<TICKER>{PUT}</OPTINFO></OFX>"


def test_the_other_account_of_a_transfer_is_not_the_statements():
    transfer = "<TRANSFER><UNITS>5<INVACCTFROM><ACCTID>9</INVACCTFROM></TRANSFER>"
    assert [row.account for row in opened(ofx((7, transfer + closure(1)), (8, closure(1))))] == ["7", "8"]


def test_an_ofx_reversal_and_what_it_reverses_are_both_invalid():
    first, second, third = errors(ofx((7, closure(1) + closure(2, "<REVERSALFITID>1") + closure(3))))
    assert ("line 2 reverses" in first, "reverses" in second, third) == (True, True, None)


def test_overlapping_ofx_statements_count_an_exercise_once_and_other_sections_are_named():
    file = opened(ofx((7, closure(1) + f"<!-- {closure(2)} -->"), (7, closure(1) + "<INVPOSLIST></INVPOSLIST>")))
    assert (len(list(file)), file.notes[0]) == (1, "Not read: the section 'INVPOSLIST'.")


def test_an_ofx_closure_of_a_security_that_is_not_listed_is_not_taken_for_stock():
    assert "not listed as an option" in errors(ofx((7, closure(1, security="9X2"))))[0]


def test_a_trade_that_schwab_cancelled_is_no_delivery(examples):
    cancel = '"03/12/2024 as of 03/08/2024","Cancel Buy","QUAY","QUAYSIDE","124","$48.39","-$1.50","$6,001.50"\n'
    again = '"03/12/2024 as of 03/08/2024","Buy","QUAY","QUAYSIDE","200","$30.00","$1.50","-$6,001.50"\n'
    ((strike, shares, _),) = legs(examples, export("schwab.csv") + cancel + again)
    assert (strike, shares) == (("matched", -6000), ("differs", 200))
