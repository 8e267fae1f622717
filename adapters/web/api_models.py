"""The bodies of the HTTP API's requests, and the responses that are not among the ledger's reports.

The names of these classes are public, since they are the names of the OpenAPI schemas.
"""

from datetime import date
from typing import Annotated

from pydantic import ConfigDict, Field

from occledger.domain.contracts.symbol_formats import Strikes
from occledger.domain.reports.answers import Deliverable, Report
from occledger.domain.values import Frozen

MAX_BATCH_SIZE = 1000
KNOWN_ON_DESCRIPTION = "Use only what OCC had published by the end of this day."
_AT_DESCRIPTION = "Use only what the ledger had recorded by this position or timestamp. By default, use everything."


class Refusal(Frozen):
    """The response to a request that cannot be answered."""

    message: str = Field(description="What is wrong, in words for a person.")


class Question(Frozen):
    """One query of a batch."""

    symbol: str = Field(max_length=60, examples=["QUAY1"], description="A root or a full contract.")
    as_of: date | None = Field(
        default=None,
        description="The day asked about. By default, today in New York, or an expired contract's last day.",
    )
    held_on: date | None = Field(default=None, description="Follow the contract that had this symbol on this day.")


class Batch(Frozen):
    """Many queries, which are all answered at one position of the ledger."""

    model_config = ConfigDict(defer_build=False)

    queries: list[Question] = Field(max_length=MAX_BATCH_SIZE, description="The queries to answer.")
    known_on: date | None = Field(default=None, description=KNOWN_ON_DESCRIPTION)
    at: int | Annotated[str, Field(max_length=40)] | None = Field(default=None, description=_AT_DESCRIPTION)
    recitals: bool = Field(default=True, description="Whether a later memo's recital may be used for a missing memo.")


class Holding(Frozen):
    """One position in an option contract."""

    symbol: str = Field(
        max_length=60,
        examples=["TRNW240315C00025000"],
        description="The contract's symbol on the day that it was held.",
    )
    quantity: int = Field(gt=-(10**9), lt=10**9, description="The number of contracts, negative for a short position.")
    account: str = Field(
        default="", max_length=200, description="The account that holds it, which the response repeats."
    )
    held_on: date | None = Field(default=None, description="The day on which this position was held.")


class Holdings(Frozen):
    """Positions to follow to another day."""

    model_config = ConfigDict(defer_build=False)

    positions: list[Holding] = Field(max_length=MAX_BATCH_SIZE, description="The positions to follow.")
    held_on: date | None = Field(default=None, description="The day on which they were held, for those that give none.")
    as_of: date | None = Field(default=None, description="The day to follow them to. By default, today in New York.")
    known_on: date | None = Field(default=None, description=KNOWN_ON_DESCRIPTION)
    at: int | Annotated[str, Field(max_length=40)] | None = Field(default=None, description=_AT_DESCRIPTION)
    strikes: Strikes | None = Field(default=None, description="The unit of a bare strike, such as that in C2500.")


class Answers(Report):
    """The response to a batch."""

    answers: list[Deliverable] = Field(description="The answer to each query, in the order of the queries.")
