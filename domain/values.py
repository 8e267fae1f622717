"""Exact amounts, and the frozen base of every model."""

from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer

ZERO = Decimal(0)
ONE = Decimal(1)
CENT = Decimal("0.01")
HUNDRED = Decimal(100)
_WIDE = Context(prec=80, rounding=ROUND_HALF_UP)


class Frozen(BaseModel):
    """The base of every model. It cannot be changed, and refuses fields that it does not know."""

    # Building schemas on first use keeps a one-off command quick.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


def written(amount: Decimal) -> str:
    """Return the amount in plain digits, never in exponent form."""
    return format(amount, "f")


def _refuse_float(value: object) -> object:
    if isinstance(value, float):
        raise ValueError("a float is not exact; give a decimal string")
    return value


_AS_TEXT = PlainSerializer(written, return_type=str, when_used="json")
Amount = Annotated[Decimal, BeforeValidator(_refuse_float), _AS_TEXT]
# What a memo can state. The bounds keep every product of two figures exact.
Figure = Annotated[Decimal, Field(ge=0, lt=10**12), BeforeValidator(_refuse_float), _AS_TEXT]
Factor = Annotated[Decimal, Field(ge=Decimal("1e-9"), lt=10**9), BeforeValidator(_refuse_float), _AS_TEXT]


def to_cents(amount: Decimal) -> Decimal:
    """Round to the cent, with halves away from zero."""
    return _WIDE.quantize(amount, CENT)


def trimmed(amount: Decimal) -> Decimal:
    """Return the same value without trailing zeros: 3.00 becomes 3, and 100 stays 100."""
    return Decimal(written(amount.normalize(_WIDE)))


def last_place(amount: Decimal) -> Decimal:
    """Return one unit of the last digit printed: 0.01 for 45.53."""
    return ONE.scaleb(int(amount.as_tuple().exponent))


def dollars(amount: Decimal) -> str:
    """Return the amount as money, such as $1,250.00. Fractions of a cent are shown, and not rounded away."""
    cents = to_cents(amount)
    shown = cents if cents == amount else amount
    sign = "-" if amount < 0 else ""
    return f"{sign}${abs(shown):,f}"
