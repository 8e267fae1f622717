import pytest

from occledger.domain.settlement.accounts import is_masked, look_alike
from occledger.domain.settlement.booked import Aliases


@pytest.mark.parametrize(
    "one, other",
    [
        ("00412345", "412345"),
        ("0041-2345", "412345.0"),
        ("Fund A", "FUND  a"),
        ("Ｆ１", "f1"),
        ("U7000001", "U***0001"),
        ("U7000001", "UXXX0001"),
        ("9001-2345", "XXXX-2345"),
        ("345", "XXXX-0345"),
        ("90012345", "Joint ...345"),
        ("90012345 (Individual)", "****2345"),
        ("90012345", "Account ending in 2345"),
        ("XXXX-2345", "...345"),
        ("123456789012", "1.23457E+11"),
    ],
)
def test_these_may_be_one_account(one, other):
    assert (look_alike(one, other), look_alike(other, one)) == (True, True)


@pytest.mark.parametrize(
    "one, other",
    [
        ("F1", "F2"),
        ("F1", "F10"),
        ("4123450", "412345"),
        ("U7000002", "U***0001"),
        ("F7000001", "U***0001"),
        ("XXXX-2345", "XXXX-2346"),
        ("X12345678", "912345678"),
        ("123467789012", "1.23457E+11"),
        ("-", "/"),
    ],
)
def test_these_are_two(one, other):
    assert (look_alike(one, other), look_alike(other, one)) == (False, False)


@pytest.mark.parametrize("account", ["Exxon Fund", "X12345678", "Maxx 1", "St. John's"])
def test_a_name_is_no_mask(account):
    assert not is_masked(account)


def test_a_mask_that_two_accounts_share_does_not_link_them():
    aliases = Aliases([("XXXX-2345", "A2345"), ("XXXX-2345", "B2345"), ("a2345", "A2345")])
    assert (aliases.of("A2345"), aliases.of("a2345")) == (["XXXX-2345", "a2345"], ["A2345", "XXXX-2345"])
    assert [aliases.first_spelling(account) for account in ("a2345", "XXXX-2345")] == ["A2345", "XXXX-2345"]
