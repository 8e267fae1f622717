"""Every ordinary way of saving an activity file gives the same rows, or a message that names the cause."""

import io
import json
from datetime import date, datetime

import openpyxl
import pytest

from occledger import InvalidInput
from occledger.adapters.activity.files import ActivityFile
from occledger.adapters.files.tables import UserFile

CLEAN = (
    "date,account,symbol,action,contracts\n"
    "2024-03-06,Fonds é,QUAY1 240315C00025000,exercise,1200\n"
    "2024-03-14,B,QUAY1 240315P00027500,assignment,4\n"
)
ROWS = [
    (date(2024, 3, 6), "QUAY1 240315C00025000", "exercise", 1200, None),
    (date(2024, 3, 14), "QUAY1 240315P00027500", "assignment", 4, None),
]


def opened(data, order=None):
    return ActivityFile(UserFile(io.BytesIO(data if isinstance(data, bytes) else data.encode())), order)


def read(file):
    return [(row.date, row.symbol, row.action, row.contracts, row.error) for row in file]


def dated(first, second):
    return CLEAN.replace("2024-03-06", first).replace("2024-03-14", second)


def workbook(*sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


SHEET = [
    ["March activity"],
    [],
    ["Qty", "Trade Date", "Acct", "Option Symbol", "Activity"],
    [1200.0, datetime(2024, 3, 6), "Fonds é", "QUAY1240315C25", "Exercised"],
    [4, 45365, "B", "QUAY1240315P27.5", "ASSIGNED"],
]
VARIANTS = {
    **{encoding: CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    **{f"separator {mark!r}": CLEAN.replace(",", mark) for mark in (";", "\t", "|", ", ")},
    "old line ends": CLEAN.replace("\n", "\r"),
    "title and empty rows": "sep=,\nActivity, March\n\n" + CLEAN.replace("\n", "\n,,,,\n\n"),
    "exponent": CLEAN.replace("1200", "1.2E+03"),
    "a stray byte": CLEAN.encode().replace(b"date,", b"Activity \x96 March\ndate,"),
    "thousands": CLEAN.replace("1200", '"1,200"'),
    "decimals": CLEAN.replace("1200", '"1,200.00"'),
    "a note over two lines": CLEAN.replace("contracts", "contracts,note").replace("1200", '1200,"one\ntwo"'),
    "US dates": dated("3/6/24", "03/14/2024 4:30 PM"),
    "day first": dated("06/03/2024", "14.03.2024"),
    "named months": dated("6-Mar-24", '"March 14, 2024"'),
    "spreadsheet dates": dated("45357", "20240314"),
    "offsets": dated("2024-03-07T00:30:00+01:00", "2024-03-14T20:00:00Z"),
    "separate columns": (
        "Account;Root;Type;Strike;Expiry;Action;Quantity;Date\n"
        "Fonds é;quay1;Call;25;3/15/2024;Exercise;1200;3/6/2024\nB;QUAY1;P;27,5;3/15/2024;Assignment;4;3/14/2024"
    ),
    "xlsx": workbook(SHEET),
}


@pytest.mark.parametrize("data", VARIANTS.values(), ids=VARIANTS)
def test_a_variant_reads_as_the_clean_file(data):
    assert read(opened(data)) == ROWS
    assert [row.account for row in opened(data)] == ["Fonds é", "B"]


def test_ambiguous_dates_are_us_order_unless_a_flag_says_otherwise():
    unsaid, said = (opened(dated("03/06/2024", "03/07/2024"), order) for order in (None, "dmy"))
    assert (read(unsaid)[0][0], read(said)[0][0]) == (date(2024, 3, 6), date(2024, 6, 3))
    assert "month first" in unsaid.notes[0]


@pytest.mark.parametrize(
    "data, cause",
    [
        (dated("13/03/2024", "03/14/2024"), "line 2.*line 3"),
        (dated("06.03.2024", "07.03.2024"), "date-order"),
        (CLEAN.replace("contracts", "size"), "no contracts column"),
        (CLEAN.replace("account", "date"), "two 'date' columns"),
        (workbook(SHEET, SHEET), "more than one sheet"),
        (workbook(SHEET)[:200], "not a readable"),
        ("", "no header"),
        ("<a><OptionEAE>", "not sound XML"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "not sound XML"),
        ("<FlexQueryResponse/>", "no OptionEAE"),
        ('[{"activity_type": "FILL"}, ', "not sound JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 22 else "",
)
def test_an_unusable_file_is_refused_with_the_cause(data, cause):
    with pytest.raises(InvalidInput, match=cause):
        read(opened(data))


@pytest.mark.parametrize("count", ["1.200", "-4", "0", "", "1e3", "٤"])
def test_a_doubtful_count_is_an_error_of_its_row(count):
    first, second = read(opened(CLEAN.replace("1200", count)))
    assert ("contracts" in first[-1], second) == (True, ROWS[1])


BROKERS = {
    "Interactive Brokers": """<?xml version="1.0" encoding="UTF-8"?><FlexQueryResponse><OptionEAE>
<OptionEAE accountId="U1" assetCategory="OPT" symbol="QUAY1 240315C00025000" date="06-Mar-24"
 transactionType="Exercise" quantity="-1,200"/>
<OptionEAE accountId="U1" assetCategory="STK" symbol="QUAY" date="2024-03-06" transactionType="Buy" quantity="74,400"/>
<OptionEAE accountId="U1" assetCategory="OPT" symbol="QUAY1 15MAR24 27.5 P" date="20240314"
 transactionType="Assignment" quantity="4"/>
</OptionEAE></FlexQueryResponse>""",
    "tastytrade": """Date,Type,Action,Symbol,Instrument Type,Description,Value,Quantity,Root Symbol
2024-03-07T00:01:00+0100,Receive Deliver,,QUAY1 240315C00025000,Option,Removal of option due to exercise,--,1200,QUAY
2024-03-07T00:01:00+0100,Receive Deliver,BUY_TO_OPEN,QUAY,Equity,Buy to Open 74400 QUAY,--,74400,
2024-03-14T17:00:00-0400,Receive Deliver,,QUAY1 240315P00027500,Option,Removal of option due to assignment,--,4,QUAY""",
    "Schwab": """"Transactions for account XXXX-1 as of 03/30/2024"
"Date","Action","Symbol","Description","Quantity","Price","Fees & Comm","Amount",
"03/07/2024 as of 03/06/2024","Exchange or Exercise","QUAY1 03/15/2024 25.00 C","CALL","-1,200","","","",
"03/07/2024 as of 03/06/2024","Buy","QUAY","QUAYSIDE","74,400","","","",
"03/14/2024","Assigned","QUAY1 03/15/2024 27.50 P","PUT","4","","","",""",
    "Fidelity": """Brokerage

Run Date,Account,Action,Symbol,Description,Quantity
03/07/2024,X1, EXERCISED as of Mar-06-2024 CALL (QUAY1), -QUAY1240315C25,CALL,-1200
03/15/2024,X1, YOU BOUGHT ASSIGNED PUTS AS OF 03-14-24,QUAY,QUAYSIDE,248
03/15/2024,X1, ASSIGNED as of 03/14/2024 PUT (QUAY1), -QUAY1240315P27.5,PUT,4""",
    "Alpaca": json.dumps(
        [
            {
                "id": "1",
                "activity_type": "OPEXC",
                "date": "2024-03-06",
                "symbol": "QUAY1240315C00025000",
                "qty": "-1200",
            },
            {"id": "1", "activity_type": "OPTRD", "date": "2024-03-06", "symbol": "QUAY", "qty": "74400"},
            {"id": "2", "activity_type": "OPASN", "date": "2024-03-14", "symbol": "QUAY1240315P00027500", "qty": 4},
        ],
        indent=1,
    ),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("broker", BROKERS)
def test_a_brokers_file_is_recognised_and_only_its_option_rows_count(broker, encoding):
    file = opened(BROKERS[broker].encode(encoding))
    assert (file.format.name, read(file), file.passed_over) == (broker, ROWS, 1)


def test_a_long_json_file_keeps_its_line_numbers():
    item = '{"activity_type": "OPASN", "date": "2024-03-14", "symbol": "QUAY1240315P00027500", "qty": 4}'
    assert [row.line for row in opened("[\n" + ",\n".join([item] * 5000) + "]")] == list(range(2, 5002))


@pytest.mark.parametrize("mark", ["Cancelled", "REJECTED", "void", "Reversed on 3/7"])
def test_a_row_that_is_marked_as_undone_is_invalid(mark):
    header, first, second = CLEAN.splitlines()
    undone, done = opened(f"{header},status\n{first},{mark}\n{second},Settled\n")
    assert (mark in undone.error, done.error) == (True, None)
