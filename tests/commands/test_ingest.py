"""Files in, and people in charge of what was read."""

import io
import json
import os
import zipfile
from decimal import Decimal

import pytest
from reportlab.pdfgen.canvas import Canvas

from benchmarks.layouts import LAYOUTS, written
from benchmarks.stories import history
from occledger import InvalidInput, Ledger, NotFound
from occledger.adapters.reader import copies, limits
from occledger.adapters.store import replay
from occledger.adapters.system import workers
from occledger.adapters.system.workers import in_workers
from occledger.commands import reread
from tests.helpers import CASH_IN_LIEU, EXAMPLES, MERGER, SPLIT, adjustment, memo, save

WRONG_CASH = CASH_IN_LIEU.replace("2) $330.90", "2) $390.30")


def outcomes(memos):
    return [memo.outcome for memo in memos]


def test_every_rendering_is_a_duplicate_of_the_others(ledger, record):
    for told in history(3, 12):
        assert outcomes(record(*(written(told, layout) for layout in LAYOUTS))) == ["recorded"] + ["duplicate"] * (
            len(LAYOUTS) - 1
        )
    assert ledger.position == 12


def test_a_copy_can_supply_the_number(ledger, record):
    unnumbered = MERGER.replace("#70101", "")
    first, again = record(unnumbered, " ".join(unnumbered.split()))
    assert (first.id, again.outcome, ledger.position) == (again.id, "duplicate", 1)
    assert [(memo.id, memo.outcome) for memo in record(MERGER, MERGER)] == [("70101", "duplicate")] * 2
    assert [event.event for event in ledger.memo(first.id).events] == ["ContractAdjusted", "MemoNumbered"]
    assert ledger.verify().ok


@pytest.mark.parametrize("numbered", [True, False])
@pytest.mark.parametrize("cut_at", ["Cold Storage", "New Symbol", "2) Cash", "Background"])
def test_a_whole_copy_takes_the_place_of_a_cut_one(ledger, record, numbered, cut_at):
    whole = MERGER if numbered else MERGER.replace("#70101", "")
    cut = whole[: whole.index(cut_at)]
    assert outcomes(record(cut)) == ["recorded" if cut_at == "Background" else "review"]
    assert outcomes(record(whole, cut, cut + " ")) == ["recorded", "duplicate", "duplicate"]
    assert (len(ledger.memos().memos), ledger.review().memos) == (1, ())
    assert ledger.deliverable("QUAY1", "2024-03-05").warnings == ()
    assert ledger.verify().ok


def test_memos_that_share_a_number_are_both_held_until_one_is_retracted(ledger, record):
    record(MERGER)
    (other,) = record(SPLIT.replace("70140", "70101"))
    assert (other.outcome, other.findings[0].code) == ("review", "number_conflict")
    assert [memo.id for memo in ledger.review().memos] == ["70101", other.id]
    assert ledger.deliverable("QUAY1", "2024-03-05").status == "unknown"
    assert ledger.deliverable("QUAY1", "2024-03-05", "2024-03-05").status == "pending"
    ledger.retract(other.id, reason="misnumbered")
    assert ledger.deliverable("QUAY1", "2024-03-05").status == "pending"


def pdf(pages):
    stream = io.BytesIO()
    canvas = Canvas(stream)
    for _ in range(pages):
        canvas.showPage()
    canvas.save()
    return stream.getvalue()


def archive(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as zipped:
        for name, data in members.items():
            zipped.writestr(name, data)
    return stream.getvalue()


@pytest.mark.parametrize(
    "make, why",
    [
        (lambda: b" \n", "empty"),
        (lambda: bytes(range(256)) * 9, "binary"),
        (lambda: b"Dear Sir, ...", "no memo date"),
        (lambda: MERGER.replace("March 01", "February 31").encode(), "no real memo date"),
        (lambda: pdf(1), "scan"),
        (lambda: pdf(limits.PDF_PAGES + 1), "pages"),
        (lambda: b"%PDF-1.7 and no more", "damaged"),
        (lambda: b"a" * (limits.FILE_BYTES + 1), "larger"),
        (lambda: b"a" * (limits.TEXT_CHARACTERS + 1), "longer"),
        (lambda: archive(a=b"0" * 15_000_000, b=b"0" * 15_000_000), "expands"),
        (lambda: archive(inner=archive(memo=MERGER)), "inside an archive"),
        (lambda: archive(memo=MERGER)[:-30], "damaged"),
        (lambda: b'{"published": "2024-02-30"}', "reading"),
    ],
)
def test_what_is_not_a_memo_is_rejected_and_the_batch_goes_on(ledger, tmp_path, make, why):
    (tmp_path / "bad").write_bytes(make())
    bad, good = ledger.ingest([tmp_path / "bad", EXAMPLES / "70140-split.txt"]).memos
    assert (bad.outcome, good.outcome, ledger.position) == ("rejected", "recorded", 1)
    assert why in bad.message


def test_folders_archives_and_standard_input_are_read(ledger, tmp_path, monkeypatch):
    (tmp_path / "in" / "deeper").mkdir(parents=True)
    (tmp_path / "in" / ".DS_Store").write_bytes(b"\0")
    (tmp_path / "in" / "deeper" / "both.zip").write_bytes(archive(one=MERGER, two=CASH_IN_LIEU.encode("utf-16")))
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(SPLIT.encode())))
    assert [memo.id for memo in ledger.ingest([tmp_path / "in", "-"]).memos] == ["70101", "70115", "70140"]


@pytest.mark.slow
def test_workers_read_a_large_batch_as_one_process_does(ledger, tmp_path, monkeypatch):
    paths = save(tmp_path / "memos", history(5, 120))
    with Ledger.open(tmp_path / "alone.db", create=True) as alone:
        expected = alone.ingest(paths)
    used = []
    monkeypatch.setattr(copies, "_CHUNK_BYTES", 10_000)
    monkeypatch.setattr(replay, "_EVENTS_AT_ONCE", 4)
    monkeypatch.setattr("os.cpu_count", lambda: 2)
    monkeypatch.setattr(workers, "in_workers", lambda *arguments: used.append(1) or in_workers(*arguments))
    assert (ledger.ingest(paths), ledger.verify().ok, len(used)) == (expected, True, 3)


def test_work_is_done_elsewhere_and_survives_a_worker_that_dies():
    assert os.getpid() not in set(in_workers(eval, ["__import__('os').getpid()"] * 4, 2))
    dies = f"__import__('os').getpid() == {os.getpid()} or __import__('os')._exit(1)"
    assert list(in_workers(eval, ["1", dies, "3"], 2)) == [1, True, 3]


def test_an_amendment_ends_a_hold_and_must_pass_the_checks(ledger, record, cli, tmp_path):
    record(MERGER, WRONG_CASH)
    held, file = ledger.position, tmp_path / "reading.json"
    file.write_text(cli("memo", "70115", "--reading")[1])
    with pytest.raises(InvalidInput, match="mismatch"):
        ledger.amend("70115", file, reason="nothing changed")
    file.write_text(file.read_text().replace("390.30", "330.90"), encoding="utf-16")
    detail = ledger.amend("70115", file, reason="digits swapped", by="auditor")
    assert (detail.state, detail.events[-1].recorded_by, detail.events[-1].reason) == (
        "recorded",
        "auditor",
        "digits swapped",
    )
    assert ("deliverables.0.basket.cash", "390.30", "330.90") in [
        tuple(dict(c).values()) for c in detail.events[-1].changes
    ]
    answer = ledger.deliverable("QUAY1", "2024-03-12", explain=True)
    cash = next(evidence for evidence in answer.explanation if evidence.field == "cash")
    assert (answer.cash, cash.quote, cash.amended_by) == (Decimal("330.90"), None, "auditor")
    assert ledger.deliverable("QUAY1", "2024-03-12", at=held).status == "unknown"
    assert outcomes(record(WRONG_CASH, CASH_IN_LIEU)) == ["duplicate", "duplicate"]


def test_a_reading_file_stands_for_a_scan(ledger, record):
    basket = {"securities": [{"symbol": "ALDR", "quantity": "10"}], "cash": 4.10}
    reading = {"published": "2024-03-01", "subject": "Alder - Reverse Split", "kind": "adjustment", "roots": ["ALDR"]}
    reading |= {
        "effective": "2024-03-04",
        "renames": [{"old": "ALDR", "new": "ALDR1"}],
        "deliverables": [{"basket": basket}],
    }
    assert outcomes(record(json.dumps(reading), json.dumps(reading | {"typo": 1}))) == ["recorded", "rejected"]
    assert ledger.deliverable("ALDR1", "2024-03-04").cash == Decimal("4.1")
    assert ledger.reread().checked == 0


def test_a_retracted_memo_stays_out_until_it_is_amended(examples, record):
    reading = examples.retract("70140", reason="wrong file").reading
    assert (outcomes(record(SPLIT)), examples.deliverable("FNCK1", "2024-06-01").status) == (["duplicate"], "unknown")
    for memo_id, reason, error in (
        ("70140", "again", InvalidInput),
        ("70101", " ", InvalidInput),
        ("1", "x", NotFound),
    ):
        with pytest.raises(error):
            examples.retract(memo_id, reason=reason)
    examples.amend("70140", reading, reason="it was right")
    assert examples.deliverable("FNCK1", "2024-06-01").status == "final"


def test_reread_only_proposes_and_never_overrides_a_person(examples, monkeypatch):
    assert examples.reread().memos == ()
    examples.amend("70101", examples.memo("70101").reading, reason="checked against the original")
    read_memo = reread.read_memo
    monkeypatch.setattr(
        reread,
        "read_memo",
        lambda text, published: read_memo(
            text.replace("Fennick", "Fenwick").replace("Tarnwell Cold Storage, Inc. - Con", "X - Con")
        ),
    )
    assert [(memo.id, memo.outcome) for memo in examples.reread().memos] == [("70101", "kept"), ("70140", "differs")]
    assert examples.position == 4
    assert [memo.outcome for memo in examples.reread(apply=True).memos] == ["kept", "amended"]
    assert [examples.memo(memo).subject[:7] for memo in ("70101", "70140")] == ["Tarnwel", "Fenwick"]


def test_gaps_lists_cited_and_indexed_memos_that_are_absent(ledger, record, tmp_path):
    record(CASH_IN_LIEU, SPLIT.replace("#70140", ""))
    (tmp_path / "index.csv").write_text(
        "number,post date,ex/eff date, title\n"
        '70140,Apr-22-2024,,"Fennick - 3 For 2 Stock Split Option Symbol: FNCK New Symbol: FNCK1"\n'
        '70150,Apr-23-2024,,"Alder - Reverse Split Option Symbol: ALDR New Symbol: ALDR1"\n'
        '70151,Apr-23-2024,,"Alder - Reverse Split Futures Symbol: ALDR1D New Symbol: ALDR2D"\n'
    )
    assert [(gap.number, gap.cited_by) for gap in ledger.gaps(tmp_path / "index.csv").gaps] == [
        ("70101", ("70115",)),
        ("70150", ()),
    ]


def test_another_memos_reading_is_refused(examples):
    with pytest.raises(InvalidInput, match="another memo, 70115"):
        examples.amend("70101", examples.memo("70115").reading, reason="the wrong file")


@pytest.mark.parametrize(
    "subject",
    [
        "Alder - Merger ALDR changes to ALDR1 on 02/30/2024\nDate: 03/04/2024",
        "Alder - Merger\nOption Symbol:\nDate:\nALDR changes to ALDR1 on 02/30/2024\n03/04/2024",
    ],
)
def test_a_subject_with_unreadable_symbols_is_held_and_counts_as_a_gap(ledger, tmp_path, subject):
    (tmp_path / "index.csv").write_text(f'number,post date,title\n70150,Mar-01-2024,"{" ".join(subject.split())}"\n')
    assert [(gap.number, gap.kind) for gap in ledger.gaps(tmp_path / "index.csv").gaps] == [("70150", None)]
    (tmp_path / "memo.txt").write_text(memo(70150, "March 1, 2024", subject, "Multiplier: 100"))
    assert [memo.outcome for memo in ledger.ingest(tmp_path / "memo.txt").memos] == ["review"]


def test_unreadable_symbols_after_a_run_of_labels_hold_the_memo(ledger, tmp_path):
    body = (
        "Contract Adjustment\nEffective Date: March 4, 2024\nOption Symbol:\nMultiplier:\n"
        "ALDR changes to ALDR1 on 02/30/2024\n100\nNew Deliverable Per Contract: 10 Alder Corp. (ALDR) Common Shares"
    )
    subject = "Alder - Reverse Split\nOption Symbol: ALDR\nNew Symbol: ALDR1"
    (tmp_path / "memo.txt").write_text(memo(70150, "March 1, 2024", subject, body))
    assert [memo.outcome for memo in ledger.ingest(tmp_path / "memo.txt").memos] == ["review"]
    assert ledger.deliverable("ALDR1", "2024-03-05").status == "unknown"


def test_a_stream_is_ingested_under_its_name(ledger):
    stream = io.BytesIO(MERGER.encode())
    stream.name = "pasted.txt"
    assert [(memo.source, memo.outcome) for memo in ledger.ingest([stream]).memos] == [("pasted.txt", "recorded")]


@pytest.mark.parametrize("root", ["USD", "ALDR1"])
def test_shares_with_the_ticker_usd_are_never_counted_as_cash(ledger, record, root):
    legs = "1) 70 Elm Fund (USD) Shares 2) $125.00 Cash"
    record(adjustment(70200, "6/3/2024", "6/4/2024", "ALDR changes to ALDR1", legs))
    answer = ledger.deliverable(root, "2024-06-05")
    assert (answer.status, answer.cash) == ("unknown", None)
    assert "cannot tell from cash" in answer.warnings[0]
