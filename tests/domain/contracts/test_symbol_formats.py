"""Every vendor's spelling of a contract reads back as that contract."""

from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from occledger.domain.contracts.symbol_formats import SPELLINGS, read_symbol
from occledger.domain.contracts.symbols import Series

ROOTS = st.from_regex(r"[1-4]?[A-Z]{1,4}[1-9]?", fullmatch=True)
STRIKES = st.integers(1, 99_999).map(lambda cents: Decimal(cents) / 100)
SERIES = st.builds(
    Series, ROOTS, st.dates(date(2000, 1, 1), date(2060, 1, 1)), st.sampled_from(["call", "put"]), STRIKES
)


def every_spelling(series):
    """Each with the `--strikes` that it needs."""
    root, day, right, strike = series
    letter, word, short, mills = right[0].upper(), right.title(), f"{strike:f}", int(strike * 1000)
    compact = f"{day:%y%m%d}{letter}"
    yield from ((text, None) for text in (series.osi, f"O:{root}{compact}{mills:08d}", f"{series.osi}.OPRA"))
    yield from ((f"{prefix}{root}{compact}{short}", None) for prefix in (".", "-", "OPRA:"))
    yield f"US.{root}{compact}{mills}", None
    yield f"{root} {compact}{mills}", "thousandths"
    yield f"{root} {compact}{short}", "dollars"
    for text in (
        f"{root}_{day:%m%d%y}{letter}{short}",
        f"{root} {day:%m/%d/%Y} {strike:.2f} {letter}",
        f"{root} US {day:%m/%d/%y} {letter}{short} Equity",
        f"{root} {day.month}/{day.day}/{day.year} {word} ${strike:,.2f}",
        f"{root} ${short} {word} {day:%m/%d/%Y}",
        f"{root} {day:%d%b%y} {short} {letter}",
        f"{root} {day:%b%d}'{day:%y} {short} {word.upper()}",
        f"{root} {day:%b %d '%y} ${short} {word}",
        f"{root} {day:%b %d %Y} ${short} {word}".upper(),
        f"{word} {root} {day:%m/%d/%y} {strike:.3f}",
        f"{root} {day} {short} {letter}",
        f"{root}{chr(64 + day.month + 12 * (right == 'put'))}{day:%d%y}{int(strike * 100):05d}.U",
    ):
        yield text, None


@given(SERIES)
def test_a_contract_reads_back_in_every_spelling(series):
    for text, strikes in every_spelling(series):
        assert read_symbol(text, strikes)[:3] == (series.root, series, None), text


@pytest.mark.parametrize("spelling", SPELLINGS, ids=lambda spelling: spelling.vendors)
def test_each_spelling_reads_its_example(spelling):
    assert read_symbol(spelling.example).series == ("REG1", date(2023, 9, 15), "call", 60)


@pytest.mark.parametrize(
    "text, root, strike, doubted",
    [
        ("BRAM1 240621P25000", "BRAM1", 25, False),
        ("BRAM1 240621P2500", "BRAM1", 2500, True),
        ("F 240621C00012", "F", 12, True),
        ("NDX240621P18000", "NDX", 18000, False),
        (".BRKA240621P18000", "BRKA", 18000, True),
        ("BRK B 240621P400", "BRKB", 400, False),
        ("BKNGr212435000.U", "BKNG", 3500, True),
    ],
)
def test_a_strike_is_read_in_the_unit_that_its_form_shows(text, root, strike, doubted):
    found = read_symbol(text)
    assert (found.root, found.series.strike, bool(found.doubt)) == (root, strike, doubted)
