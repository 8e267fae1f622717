"""Every sheet and section of a file is read, or is named in the report as not read."""

import io
import json
from datetime import date

import openpyxl
import pytest

from occledger import InvalidInput
from occledger.adapters.bulk import tidy_csv

CALL, PUT = "TRNW240621C00025000", "FNCK240621P00030000"
TABLES = {
    "carry": (["account", "symbol", "quantity"], ["A", CALL, 10], ["B", PUT, -2]),
    "resolve": (["symbol", "date"], ["QUAY1", "2024-03-06"], ["FNCK1", "2024-06-06"]),
    "crosscheck": (["root", "security", "quantity"], ["QUAY1", "QUAY", 62], ["FNCK1", "FNCK", 999]),
    "reprocess": (
        ["date", "account", "symbol", "action", "contracts"],
        ["2024-02-06", "A", CALL, "exercise", 1],
        ["2024-02-06", "A", PUT, "exercise", 1],
    ),
    "ingest": (
        ["number", "post date", "title"],
        [60150, "May-20-2023", "Alder Corp. - Reverse Split Option Symbol: ALDR New Symbol: ALDR1"],
        [70150, "May-20-2024", "Fenwick Corp. - Reverse Split Option Symbol: FNCK New Symbol: FNCK1"],
    ),
}
TABLES |= {"book": TABLES["reprocess"], "reconcile": TABLES["reprocess"], "gaps": TABLES["resolve"]}
OTHER = [["Name", "Balance", "Rate"], ["Savings", 100.25, 4.5]]


def workbook(path, change=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(path)
    return path


def text(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def stream(words):
    return io.BytesIO(words.encode())


@pytest.fixture
def run(examples, cli):
    """A command's report on a file, and its notes."""

    def report(command, path):
        more = {"carry": ["--held-on", "2024-02-15"], "gaps": ["--for"]}.get(command, [])
        told = cli(command, *more, path, "--json")[1]
        return told, " ".join(told["lists"][0]["warnings"] if command == "ingest" else told["notes"])

    return report


@pytest.mark.parametrize("command", TABLES)
def test_another_sheet_and_a_hidden_one_are_named(run, tmp_path, command):
    header, first, second = TABLES[command]

    def hide(book):
        book["Old"].sheet_state = "hidden"

    path = workbook(tmp_path / "a.xlsx", hide, Old=[header, second], Cover=[["Hello"]], Data=[header, first], Empty=[])
    report, notes = run(command, path)
    assert "Not read: the sheet 'Cover', the section at line 1 of the hidden sheet 'Old'." in notes
    assert "FNCK" not in json.dumps(report) and "70150" not in json.dumps(report)


@pytest.mark.parametrize("command", TABLES)
def test_another_section_is_named_and_the_table_goes_on_after_it(run, tmp_path, command):
    header, first, second = TABLES[command]
    (tmp_path / "a.csv").write_text(text(header, first, [], ["Cash"], *OTHER, [], header[::-1], second[::-1]))
    report, notes = run(command, tmp_path / "a.csv")
    assert "Not read: the section 'Cash' at line 5." in notes
    assert "Savings" not in json.dumps(report) and "could not be read" not in notes
    if command != "gaps":
        assert ("70150" if command == "ingest" else "FNCK") in json.dumps(report)


@pytest.mark.parametrize("command", ["carry", "resolve", "crosscheck", "ingest"])
def test_a_later_sheet_with_the_same_columns_is_read(run, tmp_path, command):
    header, first, second = TABLES[command]
    report, notes = run(command, workbook(tmp_path / "a.xlsx", One=[header, first], Two=[header, second]))
    assert (len(report.get("rows") or report["memos"]), "'One', 'Two' were read" in notes) == (2, True)


def test_a_root_on_two_sheets_does_not_deliver_twice_as_much(examples, tmp_path):
    rows = TABLES["crosscheck"][:2]
    report = examples.crosscheck(workbook(tmp_path / "a.xlsx", One=rows, Two=rows), "2024-03-14")
    assert [row.status for row in report.rows] == ["agrees"]


def test_a_large_file_with_two_sections_is_not_read_as_one(run, tmp_path, monkeypatch):
    monkeypatch.setattr(tidy_csv, "SMALLEST", 0)
    (tmp_path / "a.csv").write_text(text(*TABLES["resolve"], ["ticker", "price"], ["QUAY", "41.20"]))
    report, notes = run("resolve", tmp_path / "a.csv")
    assert (len(report["rows"]), notes) == (2, "Not read: the section at line 4.")


def test_the_notes_are_told_when_the_report_goes_to_a_csv_file(examples, cli, tmp_path):
    (tmp_path / "a.csv").write_text(text(*TABLES["carry"], *OTHER))
    assert "Not read" in cli("carry", tmp_path / "a.csv", "--held-on", "2024-02-15", "-o", tmp_path / "b.csv")[2]


def test_hidden_rows_are_read_and_a_formula_without_a_value_is_not_an_empty_cell(run, tmp_path):
    header, first, second = TABLES["carry"]

    def hide(book):
        book["Data"].row_dimensions[3].hidden = True

    report, notes = run("carry", workbook(tmp_path / "a.xlsx", hide, Data=[header, first, second, ["C", "=B2", 1]]))
    assert [row["quantity"] for row in report["rows"]] == ["10", "-2", None]
    assert "hidden rows, which were read like the rest: 3." in notes and "in these rows: 4." in notes


def test_nothing_is_booked_to_an_account_that_is_a_formula_without_a_value(examples, tmp_path):
    rows = [TABLES["book"][0], ["2024-02-06", "=Z1", CALL, "exercise", 1]]
    report = examples.book(workbook(tmp_path / "a.xlsx", Data=rows), as_account="A")
    assert (report.postings, "formula" in report.attention[0].reason) == ((), True)


DEPOSITS = "2/2/24,10:00:00,EFN,3,Deposit,50.00\n" * 60
THINKORSWIM = f"""Account Statement for 7 since 2/1/24 through 2/15/24

Cash Balance
DATE,TIME,TYPE,REF #,DESCRIPTION,AMOUNT
{DEPOSITS}
Account Order History
Notes,,Time Placed,Side,Qty,Pos Effect,Symbol,Exp,Strike,Type,Status
,,2/9/24 10:31:00,BUY,+7,TO OPEN,TRNW,21 JUN 24,30,CALL,CANCELED

Equities
Symbol,Description,Qty,Trade Price
TRNW,TARNWICK,+100,20.10

Options
Symbol,Option Code,Exp,Strike,Type,Qty,Trade Price
TRNW,TRNW240621C25,21 JUN 24,25,CALL,-2,.95
,OVERALL TOTALS,,,,,
"""
STATEMENT = """Statement,Header,Field Name,Field Value
Statement,Data,Period,"February 1, 2024 - February 15, 2024"
Account Information,Header,Field Name,Field Value
Account Information,Data,Account,7
Trades,Header,DataDiscriminator,Asset Category,Currency,Symbol,Quantity
Trades,Data,Order,Equity and Index Options,USD,TRNW 21JUN24 25 C,-9
Open Positions,Header,DataDiscriminator,Asset Category,Currency,Symbol,Quantity
Open Positions,Data,Summary,Equity and Index Options,USD,TRNW 21JUN24 25 C,-2
Open Positions,Data,Lot,Equity and Index Options,USD,TRNW 21JUN24 25 C,-2
Open Positions,Data,Summary,Equity and Index Options,CAD,ELMS 21JUN24 25 C,4
"""
FLEX_CSV = f"""BOF,7,query,2,20240201,20240215,20240216;120000
BOS,TRNT,Trades
ClientAccountID,CurrencyPrimary,Symbol,Quantity,TradePrice
7,USD,{CALL},-9,1.9
EOS,TRNT,1,-17.1
BOS,POST,Positions
ClientAccountID,CurrencyPrimary,Symbol,Quantity,ReportDate
7,USD,{CALL},-2,20240215
7,CAD,ELMS240621C00025000,4,20240215
EOS,POST,2,-420.5
"""
FLEX_XML = f"""<FlexQueryResponse><FlexStatement accountId="7"><Trades><Trade symbol="{CALL}" quantity="-9"/></Trades>
<OpenPositions><OpenPosition symbol="{CALL}" position="-2" reportDate="20240215" levelOfDetail="LOT"/>
<OpenPosition symbol="TRNW" position="5" reportDate="20240215" levelOfDetail="SUMMARY"/>
</OpenPositions></FlexStatement></FlexQueryResponse>"""


@pytest.mark.parametrize(
    "export, unread",
    [(THINKORSWIM, "Account Order History"), (STATEMENT, "Trades"), (FLEX_CSV, "Trades"), (FLEX_XML, "Trades")],
    ids=["thinkorswim", "statement", "Flex CSV", "Flex XML"],
)
def test_only_a_statements_positions_are_carried(examples, export, unread):
    report = examples.carry(stream(export), as_of="2024-04-01")
    rows = [(row.account, row.held_on, row.new_contract, row.new_quantity) for row in report.rows]
    assert (rows, unread in report.notes[0]) == ([("7", date(2024, 2, 15), "QUAY1 240621C00025000", -2)], True)


@pytest.mark.parametrize(
    "words",
    [
        f"Date,Action,Symbol,Quantity\n2/2/2024,Buy to Open,{CALL},5\n",
        f"Activity Date,Instrument,Trans Code,Quantity\n2/2/2024,{CALL},BTO,5\n",
        f"Symbol,Side,Quantity,Limit Price,Status\n{CALL},Buy,5,1.20,Open\n",
        f"Closed positions\nsymbol,quantity\n{CALL},5\n",
    ],
)
def test_transactions_alone_are_refused_as_positions(examples, words):
    with pytest.raises(InvalidInput, match="not positions"):
        examples.carry(stream(words), "2024-02-15")


@pytest.mark.parametrize(
    "column, cell, quantity",
    [("Side", "Sell", None), ("Type", "Sell to Close", None), ("Side", "Short", -5), ("Type", "Margin", 5)],
)
def test_a_dated_purchase_or_sale_is_no_position(examples, column, cell, quantity):
    (row,) = examples.carry(stream(f"Date,Symbol,{column},Quantity\n2/2/2024,{CALL},{cell},5\n"), "2024-02-15").rows
    assert (row.quantity, row.status == "invalid") == (quantity, quantity is None)


def test_positions_of_several_report_dates_keep_their_own(examples):
    words = f"ClientAccountID,Symbol,Quantity,ReportDate\n7,{CALL},1,20240214\n7,{CALL},1,20240215\n"
    assert [row.held_on.day for row in examples.carry(stream(words), "2024-02-15").rows] == [14, 15]


@pytest.mark.parametrize(
    "header, row",
    [
        ("symbol,date,option_symbol", "QUAY,2024-03-14,QUAY1 240315C00025000"),
        ("symbol,date,root", "QUAY,2024-03-14,QUAY1"),
        ("symbol,date,root", "QUAY1240315C00025000,2024-03-14,QUAY"),
        ("underlying,optionroot,quotedate", "QUAY,QUAY1240315C00025000,3/14/2024"),
        ("ticker,window_start", "O:QUAY1240315C00025000,1710388800000000000"),
        ("raw_symbol,ts_event", "QUAY1 240315C00025000,1710426600123"),
    ],
)
def test_a_vendors_chain_is_answered_for_its_contracts(run, tmp_path, header, row):
    (tmp_path / "a.csv").write_text(f"{header}\n{row}\n")
    assert run("resolve", tmp_path / "a.csv")[0]["rows"][0]["basket"] == "62 QUAY + $330.90"


def test_contracts_under_a_name_that_is_not_known_are_read(run, tmp_path):
    (tmp_path / "a.csv").write_text("symbol,date,series\nQUAY,2024-03-14,QUAY1240315C00025000\n")
    report, notes = run("resolve", tmp_path / "a.csv")
    assert (report["rows"][0]["basket"], "the column 'series'" in notes) == ("62 QUAY + $330.90", True)


def test_gaps_takes_the_columns_that_resolve_takes_and_names_what_nothing_explains(examples):
    report = examples.gaps(for_file=stream("what,when\nOXBW1,2024-03-14\n"), symbol_column="what", date_column="when")
    assert (report.gaps, "OXBW1" in report.notes[0]) == ((), True)


@pytest.mark.parametrize(
    "cash, status, needs_a_person",
    [("330,90", "agrees", False), ("1.330,90", "differs", True), ("330,900", "not_compared", True)],
)
def test_a_security_master_may_have_decimal_commas(examples, cash, status, needs_a_person):
    report = examples.crosscheck(stream(f"root;security;quantity\nQUAY1;QUAY;62\nQUAY1;USD;{cash}\n"), "2024-03-14")
    assert (report.rows[0].status, report.needs_a_person) == (status, needs_a_person)


def test_one_of_alpacas_contracts_is_read_and_a_later_list_is_named(examples):
    legs = [{"type": "equity", "symbol": "QUAY", "amount": "62"}, {"type": "cash", "amount": "330.90"}]
    contract = {"root_symbol": "QUAY1", "deliverables": legs}
    assert examples.crosscheck(stream(json.dumps(contract)), "2024-03-14").rows[0].status == "agrees"
    pages = json.dumps({"option_contracts": [contract]}) * 2
    assert "lists after the first" in examples.crosscheck(stream(pages), "2024-03-14").notes[0]
