"""The routes of the read-only HTTP API. They return the same JSON as the command line."""

import csv
import io
from datetime import date
from inspect import signature
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request

from occledger.adapters.web.api_models import KNOWN_ON_DESCRIPTION, Answers, Batch, Holdings, Refusal
from occledger.domain.contracts.symbol_formats import Strikes
from occledger.domain.deliverables.valuation import split_prices
from occledger.domain.errors import InvalidInput, quoted
from occledger.domain.reports.answers import Deliverable, History, Windows
from occledger.domain.reports.positions import Carried, Changes, Roots
from occledger.domain.reports.trail import Feed, MemoDetail, Memos
from occledger.ledger import Ledger

Symbol = Annotated[str, Query(max_length=60, description="A root or a full contract.", examples=["QUAY1"])]
KnownOn = Annotated[date | None, Query(description=KNOWN_ON_DESCRIPTION)]
At = Annotated[str | None, Query(max_length=40, description="A ledger position or a timestamp.", examples=["1"])]
Limit = Annotated[int, Query(ge=1, le=500)]


async def _refuse_unknown_parameters(request: Request) -> None:
    """Refuse a query parameter that the route does not have. A misspelt `as_of` must not be answered for today."""
    known = signature(request.scope["endpoint"]).parameters
    if unknown := [name for name in request.query_params if name not in known]:
        raise InvalidInput(f"There is no parameter {quoted(unknown[0])}; see /v1/openapi.json.")


def routes(ledger: Ledger) -> APIRouter:
    """Return the API's routes. Their names and docstrings appear in the OpenAPI schema."""
    refusals: dict[int | str, dict[str, Any]] = {code: {"model": Refusal} for code in ("4XX", 422, 503)}
    router = APIRouter(responses=refusals, dependencies=[Depends(_refuse_unknown_parameters)])

    @router.get("/deliverable")
    def deliverable(
        symbol: Symbol,
        as_of: date | None = None,
        known_on: KnownOn = None,
        at: At = None,
        held_on: date | None = None,
        price: Annotated[list[str] | None, Query(max_length=20, description="SYMBOL=PRICE, for each security.")] = None,
        recitals: bool = True,
        explain: bool = False,
        strikes: Strikes | None = None,
    ) -> Deliverable:
        """What a root or contract delivers. A status of `unknown` or `moved` is an answer, not an error."""
        prices = split_prices(price or ())
        return ledger.deliverable(
            symbol,
            as_of,
            known_on,
            at,
            recitals=recitals,
            held_on=held_on,
            prices=prices,
            explain=explain,
            strikes=strikes,
        )

    @router.post("/batch")
    def batch(body: Batch) -> Answers:
        """Many deliverables at one position, in the order asked."""
        view = ledger.view(body.known_on, body.at, recitals=body.recitals)
        answers = []
        for index, query in enumerate(body.queries):
            try:
                answers.append(view.deliverable(query.symbol, query.as_of, held_on=query.held_on))
            except InvalidInput as error:
                raise InvalidInput(f"queries.{index}: {error}") from None
        return Answers(position=view.position, answers=answers)

    @router.get("/history")
    def history(
        symbol: Symbol, known_on: KnownOn = None, at: At = None, recitals: bool = True, held_on: date | None = None
    ) -> History:
        """Every period of a symbol's terms, across renames."""
        return ledger.history(symbol, known_on=known_on, at=at, recitals=recitals, held_on=held_on)

    @router.get("/changes")
    def changes(
        symbol: Annotated[str | None, Query(max_length=60)] = None,
        start: date | None = None,
        end: date | None = None,
        known_on: KnownOn = None,
        at: At = None,
        point_in_time: bool = False,
    ) -> Changes:
        """Changes to roots, counts and strikes, by effective date."""
        return ledger.changes(symbol, start=start, end=end, known_on=known_on, at=at, point_in_time=point_in_time)

    @router.get("/roots")
    def roots(
        ticker: Annotated[str, Query(max_length=20, examples=["QUAY"])],
        as_of: date | None = None,
        known_on: KnownOn = None,
        at: At = None,
    ) -> Roots:
        """Every root that delivers a security."""
        return ledger.roots(ticker, as_of, known_on, at)

    @router.post("/carry")
    def carry(body: Holdings) -> Carried:
        """Follows each position to `as_of`."""
        table = io.StringIO()
        rows = ((holding.account, holding.symbol, holding.quantity, holding.held_on) for holding in body.positions)
        csv.writer(table).writerows([("account", "symbol", "quantity", "held_on"), *rows])
        file = io.BytesIO(table.getvalue().encode("utf-8", "replace"))
        return ledger.carry(file, body.held_on, body.as_of, body.known_on, body.at, strikes=body.strikes)

    @router.get("/windows")
    def windows(
        symbol: Annotated[str | None, Query(max_length=60)] = None,
        open: bool = False,
        known_on: KnownOn = None,
        at: At = None,
        recitals: bool = True,
    ) -> Windows:
        """Delayed-settlement windows."""
        return ledger.windows(symbol, open_only=open, known_on=known_on, at=at, recitals=recitals)

    @router.get("/memos")
    def memos(
        search: Annotated[str, Query(max_length=200)] = "", limit: Limit = 100, offset: Annotated[int, Query(ge=0)] = 0
    ) -> Memos:
        """Memos by root, contract, issuer, CUSIP or number, newest first."""
        return ledger.memos(search, limit=limit, offset=offset)

    @router.get("/memos/{id}")
    def memo(id: str, at: At = None) -> MemoDetail:
        """A memo's text, reading, findings and events."""
        return ledger.memo(id, at=at)

    @router.get("/events")
    def events(after: Annotated[int, Query(ge=0)] = 0, limit: Limit = 100) -> Feed:
        """The events after a position. Ask again with `after` set to `next`."""
        return ledger.events(after, limit=limit)

    return router
