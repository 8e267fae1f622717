"""Generated memos read back equal in every layout, and damage never changes their terms in silence."""

import io
import random
import re
import textwrap
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from reportlab.pdfgen.canvas import Canvas

from benchmarks.layouts import LAYOUTS, cusip, parts_of, written
from benchmarks.stories import history
from occledger.adapters.reader.copies import Read, Rejected, read_file
from occledger.adapters.reader.files.sources import File
from occledger.domain.memos.findings import words_at

MEMOS = history(seed=7, size=150)
WITH_TERMS = [told for told in MEMOS if told.kind in ("adjustment", "cash_in_lieu")]


def read(text, encoding="utf-8"):
    return read_file(File("memo", text if isinstance(text, bytes) else text.encode(encoding)))[0]


def terms(result):
    return result.copy.reading.model_dump(exclude={"workings", "subject"})


def as_pdf(told):
    """Two columns, with labels that wrap, over several pages."""
    stream = io.BytesIO()
    page, y = Canvas(stream), 780
    for label, value in parts_of(told):
        left = textwrap.wrap(label + ":" * bool(label and value), 16 if value else 60)
        right = [line for part in value.split("\n") for line in textwrap.wrap(part, 60, break_on_hyphens=False)]
        for index in range(max(len(left) - 1, 0) + max(len(right), 1)):
            if y < 400:
                page.showPage()
                y = 780
            page.setFont("Helvetica", 9)
            if index < len(left):
                page.drawString(50, y, left[index])
            if 0 <= (line := index - max(len(left) - 1, 0)) < len(right):
                page.drawString(180 if label else 50, y, right[line])
            y -= 13
    page.save()
    return stream.getvalue()


def test_a_generated_memo_is_read_as_it_was_meant():
    assert {told.kind for told in MEMOS} == {"adjustment", "cash_in_lieu", "anticipated", "notice"}
    for told in MEMOS:
        copy = read(written(told)).copy
        reading = copy.reading
        assert copy.findings == ()
        assert (reading.kind, reading.number, reading.published) == (told.kind, str(told.number), told.published)
        assert (reading.roots, reading.effective, reading.revises) == ((told.old,), told.effective, bool(told.mark))
        assert [rename.new for rename in reading.renames] == ([told.new] if told.new else [])
        if told in WITH_TERMS:
            (stated,) = reading.deliverables
            legs = [(leg.symbol, leg.quantity, leg.cusip) for leg in stated.basket.securities]
            assert legs == [(symbol, count, cusip(symbol)) for symbol, count in told.basket.shares]
            assert (stated.basket.cash, reading.multiplier) == (told.basket.cash, told.multiplier)
            assert [leg.fraction for leg in stated.basket.pending] == list(filter(None, [told.basket.fraction]))
            changes = [(change.contracts, change.divisor, change.reduction) for change in reading.strike_changes] or [
                (1, 1, 0)
            ]
            assert changes == [(told.contracts, told.divisor, told.reduction)]
            assert (reading.acceleration and reading.acceleration.to) == told.last_expiration


@pytest.mark.parametrize("layout", [*LAYOUTS, "pdf"])
def test_every_layout_gives_the_same_reading(layout):
    for told in MEMOS[:: 5 if layout == "pdf" else 1]:
        expected, found = read(written(told)), read(as_pdf(told) if layout == "pdf" else written(told, layout))
        assert (found.copy.findings, terms(found)) == ((), terms(expected))
        assert found.identity.fingerprint == expected.identity.fingerprint
        for symbol, count in told.basket.shares[:1]:
            quote = words_at(found.copy.text, found.copy.spans["deliverables.0.basket.securities.0"])
            assert re.fullmatch(rf"{count} .*\({symbol}\).*Shares", quote)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_every_encoding_and_line_end_gives_the_same_reading(encoding, line_end):
    for told in MEMOS[:10]:
        text = written(told, "upper case")
        assert read(text.replace("\n", line_end), encoding).copy.reading == read(text).copy.reading


@pytest.mark.parametrize("layout", ["plain", "one line", "labels first", "markdown"])
@pytest.mark.slow
def test_a_cut_anywhere_gives_the_right_terms_or_a_finding(layout):
    rng = random.Random(layout)
    for told in rng.sample(WITH_TERMS, 12):
        text = written(told, layout)
        whole = read(text)
        for cut in range(rng.randrange(7), text.index("Disclaimer") + 20, 7):
            part = read(text[:cut])
            if isinstance(part, Read) and not any(finding.holds for finding in part.copy.findings):
                assert part.copy.findings or terms(part) == terms(whole)
                assert part.identity.baskets == whole.identity.baskets, text[:cut]


def figures_stated_twice(told):
    basket = told.basket
    figures = [rf"(?<![\d.,$#]){count}(?= \w+ Holdings)" for _, count in basket.shares]
    figures += [re.escape(f"${basket.cash:,.2f}")] if basket.cash else []
    figures += [
        re.escape(str(fraction))
        for fraction in [(told.recites[-1].basket if told.recites else basket).fraction]
        if fraction
    ]
    figures += [
        rf"(?<=Multiplier: ){told.multiplier}",
        *[rf"{root}\b" for root in (told.old, told.new) if root[-1:].isdigit()],
    ]
    figures += [re.escape(f"${told.price}")] if told.price else []
    figures += [rf"(?<=reduced by ){told.reduction}"] if told.reduction else []
    figures += (
        [rf"(?<=Divisor: ){told.divisor}", rf"(?<=Contract Multiplier: ){told.contracts}"] if told.divisor != 1 else []
    )
    return figures + ([f"{told.effective:%m/%d/%Y}", r"(?<=Effective Date: )\w+ \d+, \d+"] if told.effective else [])


@pytest.mark.slow
def test_one_wrong_digit_in_a_figure_stated_twice_is_never_silent():
    rng, tried = random.Random(1), 0
    for told in WITH_TERMS:
        text = written(told)
        whole = terms(read(text))
        for found in re.finditer("|".join(figures_stated_twice(told)), text):
            place = rng.choice([index for index in range(*found.span()) if text[index].isdigit()])
            damaged = text[:place] + rng.choice("0123456789".replace(text[place], "")) + text[place + 1 :]
            result, tried = read(damaged), tried + 1
            if isinstance(result, Read) and not result.copy.findings:
                now = terms(result)
                # The last digit of a fraction is worth less than the formula or the cent can show.
                fine = "." in found[0] and not found[0].startswith("$") and place - text.index(".", found.start()) >= 3
                assert now == whole or fine or {**now, "recital": 0} == {**whole, "recital": 0}, damaged[
                    place - 40 : place + 30
                ]
    assert tried > 500


RUNS = [
    "1,",
    "(",
    "* ",
    "| ",
    "#12345 ",
    "A = ",
    "Date: ",
    "Pricing ",
    "1) ",
    "<p>",
    "<!--",
    "Memo #12345 ",
    "less fees ",
]


@pytest.mark.parametrize("run", RUNS)
def test_a_long_run_inside_a_deliverable_is_held_or_rejected(run):
    text = written(WITH_TERMS[0]).replace("Common Shares", f"Common Shares or {run * (100_000 // len(run))}")
    result = read(text)
    assert isinstance(result, Rejected) or any(finding.holds for finding in result.copy.findings)


PIECES = st.sampled_from(
    [*"()$.,:/-=#|*\n", "1) ", "2) ", "0", "9" * 30, "Date:", "CUSIP:", "Subject:", " x ", "½", "İ", "Disclaimer"]
)


@given(st.sampled_from(WITH_TERMS), st.lists(st.tuples(st.integers(0, 1100), st.integers(0, 30), PIECES), max_size=4))
def test_mangled_text_never_crashes_the_reader(told, edits):
    text = written(told)
    for place, removed, piece in edits:
        text = text[:place] + piece + text[place + removed :]
    result = read(text)
    if not isinstance(result, Rejected):
        assert all(0 <= start < end <= len(text) + 1 for start, end in result.copy.spans.values())
        assert all(isinstance(stated.basket.cash, Decimal) for stated in result.copy.reading.deliverables)
