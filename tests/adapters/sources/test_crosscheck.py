"""The ledger's terms against other records of them."""

import io
import json

import pytest

from occledger import InvalidInput
from tests.adapters.sources.test_lists import LIST

QUAY = ["QUAY1 OSTK USD EU 02 01 QUAY 62 CNS 100 0.000000", "QUAY1 OSTK USD EU 02 02 USD 100 MON 0 3.309000"]


def report(*rows, day="05/23/24", total=None):
    lines = [
        f" NON-STANDARD SETTLEMENTS MRD REPORT   ACTIVITY DATE {day}",
        *(f"0706  {row} 20240523 00000000" for row in rows),
    ]
    return "\n".join([*lines, f"-  REPORT DETAIL TOTAL   {len(rows) if total is None else total}"])


def contract(cash, delayed=False, **more):
    legs = [
        {"type": "equity", "symbol": "QUAY", "amount": "62"},
        {"type": "cash", "amount": cash, "delayed_settlement": delayed},
    ]
    return json.dumps(
        {"option_contracts": [{"root_symbol": "QUAY1", "multiplier": "100", "deliverables": legs} | more] * 2}
    )


def master(*rows):
    return "\n".join(["Root,Security,Quantity", *rows])


@pytest.mark.parametrize(
    "text, status, noted",
    [
        (report(*QUAY), "agrees", False),
        (report(*QUAY, *(row.replace(" EU ", " EF ") for row in QUAY)), "agrees", False),
        (report(QUAY[0], QUAY[1].replace("3.309", "9.309")), "agrees", True),
        (report(QUAY[0].replace(" 62 ", " 26 "), QUAY[1]), "differs", False),
        (report(QUAY[0]), "not_compared", True),
        (contract("330.9"), "agrees", False),
        (contract("300"), "differs", False),
        (contract("0", delayed=True), "not_compared", True),
        (contract("330.9", multiplier="150"), "differs", True),
        (contract("330.9", deliverables=None), "not_compared", True),
        (master("QUAY1,QUAY,62", "quay1,USD,330.90"), "agrees", False),
        (master("QUAY1,QUAY,62"), "agrees", True),
        (master("QUAY1,QUAY,62", "QUAY1,ELMS,5"), "differs", False),
        (master("QUAY1,QUAY,sixty"), "not_compared", True),
        (master("ELMS1,ELMS,5"), "not_in_ledger", True),
    ],
)
def test_each_root_gets_a_verdict(examples, text, status, noted):
    (row,) = examples.crosscheck(io.BytesIO(text.encode()), "2024-05-23").rows
    assert (row.status, bool(row.notes)) == (status, noted)


def test_a_difference_shows_both_baskets_and_a_lacking_root_its_listed_memo(examples, record, cli, tmp_path):
    record(LIST)
    (tmp_path / "days").mkdir()
    (tmp_path / "days" / "a.txt").write_text(report("FNCK1 OSTK USD EU 01 01 FNCK 125 CNS 100 0.0"))
    (tmp_path / "days" / "b.txt").write_text(report("OXBW1 OSTK USD EU 01 01 OXBW 10 CNS 100 0.0", day="05/24/24"))
    status, found, _ = cli("crosscheck", tmp_path / "days", "--json")
    differing, lacking = found["rows"]
    assert (status, differing["ours"], differing["theirs"], differing["memos"]) == (
        1,
        "150 FNCK",
        "125 FNCK",
        ["70140"],
    )
    assert (lacking["date"], lacking["missing_memos"]) == ("2024-05-24", ["70150"])
    assert "not in ledger" in cli("crosscheck", tmp_path / "days")[1]


@pytest.mark.parametrize("text", [report(*QUAY, total=3), report(*QUAY).rpartition("\n")[0], report("QUAY1 OSTK USD")])
def test_a_report_that_does_not_add_up_is_refused(examples, text):
    with pytest.raises(InvalidInput):
        examples.crosscheck(io.BytesIO(text.encode()))
