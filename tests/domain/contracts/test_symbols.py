from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from occledger import InvalidInput
from occledger.domain.contracts.symbol_formats import parse_symbol
from occledger.domain.contracts.symbols import Series, plain_root, root_ticker


@pytest.mark.parametrize(
    "spelling",
    [
        "ALD1  240315C00062500",
        "ald1240315c00062500",
        "O:ALD1240315C00062500",
        ".ALD1240315C62.5",
        " -ALD1240315C62.5",
        "ALD1 03/15/2024 62.50 C",
        "ALD1_031524C62.5",
        "ALD1 15MAR24 62.5 C",
    ],
)
def test_every_vendors_spelling_names_the_same_contract(spelling):
    assert parse_symbol(spelling) == ("ALD1", Series("ALD1", date(2024, 3, 15), "call", Decimal("62.5")))


@pytest.mark.parametrize(
    "text",
    [
        "",
        "ALDR1D",
        "5ALDR",
        "TOOLONGX",
        "ALDR240230C50",
        "ALDR240315C0",
        "ALDR 09/15/1023 60.00 C",
        "ALDR240315X50",
        "ALDR 15XYZ24 5 C",
        "ALDR٢٤0315C50",
        "ALß",
        "ſPX",
    ],
)
def test_a_malformed_symbol_is_refused(text):
    with pytest.raises(InvalidInput):
        parse_symbol(text)


@given(
    st.from_regex(r"[1-4]?[A-Z]{1,4}[1-9]?", fullmatch=True),
    st.dates(date(2000, 1, 1), date(2070, 1, 1)),
    st.sampled_from(["call", "put"]),
    st.integers(1, 99_999_999),
)
def test_a_root_never_loses_its_digit(root, expiration, right, thousandths):
    series = Series(root, expiration, right, Decimal(thousandths) / 1000)
    assert len(series.osi) == 21
    assert parse_symbol(series.osi) == parse_symbol(series.osi.replace(" ", "")) == (root, series)


@pytest.mark.parametrize(
    ("root", "plain"), [("ALDR", "ALDR"), ("ALDR1", "ALDR"), ("2ALDR", "2ALDR"), ("2ALDR1", "2ALDR")]
)
def test_a_root_without_its_digits(root, plain):
    assert (plain_root(root), root_ticker(root)) == (plain, "ALDR")
