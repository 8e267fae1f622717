"""A basket and its legs say the same."""

from datetime import date

import pytest

from occledger.domain.adjustments.delays import assets_that_wait, delayed_legs
from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import Pending, Security

WITH_EVERY_FIELD = Basket(
    securities=(Security(symbol="ALDR", quantity=62, cusip="014752109", allocation=100),),
    cash=300,
    estimated_cash=12,
    pending=(Pending(kind="cash"),),
)


def test_every_field_of_a_basket_survives_its_legs():
    assert WITH_EVERY_FIELD.model_fields_set == set(Basket.model_fields), "give the new field a value above"
    legs = delayed_legs(WITH_EVERY_FIELD, assets_that_wait(WITH_EVERY_FIELD, None), date(2024, 3, 4))
    assert Basket.from_legs(legs).model_dump() == WITH_EVERY_FIELD.model_dump()
    assert Basket.from_legs(WITH_EVERY_FIELD.legs).model_dump() == WITH_EVERY_FIELD.model_dump()


@pytest.mark.parametrize("field", Basket.model_fields)
def test_baskets_that_differ_in_any_field_have_other_amounts(field):
    without = WITH_EVERY_FIELD.model_copy(update={field: Basket.model_fields[field].default})
    assert without.amounts != WITH_EVERY_FIELD.amounts


def test_a_security_whose_ticker_is_usd_is_not_cash():
    basket = Basket(securities=(Security(symbol="USD", quantity=100),))
    assert Basket.from_legs(basket.legs).cash == 0
