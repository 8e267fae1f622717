"""The pages that only read."""

from functools import lru_cache
from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import HTMLResponse, RedirectResponse, Response

from occledger.adapters.web.dossier import Asked, dossier
from occledger.adapters.web.highlighting import highlighted
from occledger.adapters.web.plot import picture_of
from occledger.adapters.web.responses import page
from occledger.adapters.web.templating import link
from occledger.adapters.web.verification import SMALL_LEDGER, Verifier
from occledger.adapters.writers.wording import deliverable_facts
from occledger.domain.clocks import parse_day
from occledger.domain.contracts.symbol_formats import parse_symbol
from occledger.domain.deliverables.valuation import split_prices
from occledger.domain.errors import InvalidInput, StoreError
from occledger.ledger import Ledger

PAGE_ROWS = 50
Count = Annotated[int, Query(ge=0, lt=2**31)]


def routes(ledger: Ledger) -> APIRouter:
    router, verifier = APIRouter(), Verifier(ledger)

    @lru_cache(1)
    def attention(position: int) -> dict[str, object]:
        return {
            "position": position,
            "windows": ledger.windows(open_only=True).windows[::-1],
            "held": ledger.review().memos[::-1],
            "gaps": ledger.gaps().gaps[::-1],
            "latest": ledger.memos(limit=8).memos,
        }

    @router.get("/")
    def home(all: str = "") -> Response:
        return page("home.html", expanded=all, **attention(ledger.position))

    @router.get("/search")
    def search(q: str = "", offset: Count = 0) -> Response:
        try:
            root, series = parse_symbol(q)
        except InvalidInput:
            root, series = "", None
        if series:
            return RedirectResponse(link("/symbol", symbol=series.osi), 303)
        memos = ledger.memos(q, limit=PAGE_ROWS + 1, offset=offset).memos
        more = offset + PAGE_ROWS if len(memos) > PAGE_ROWS else None
        return page("search.html", q=q, root=root, memos=memos[:PAGE_ROWS], more=more)

    @router.get("/symbol")
    def symbol(
        symbol: str,
        as_of: str = "",
        known_on: str = "",
        at: str = "",
        held_on: str = "",
        prices: str = "",
        recitals: bool = True,
    ) -> Response:
        day = parse_day(as_of) if as_of else ledger.deliverable(symbol, held_on=held_on or None).as_of
        known = parse_day(known_on) if known_on else day
        priced = _priced(prices)
        view, present = ledger.view(known, at or None, recitals=recitals), ledger.view(recitals=recitals)
        then, now = (
            own.deliverable(symbol, day, held_on=held_on or None, prices=priced, explain=True)
            for own in (view, present)
        )
        history, plot = picture_of(ledger, then, recitals)
        facts = [dict(deliverable_facts(answer)) for answer in (then, now)]
        return page(
            "symbol.html",
            asked={"symbol": symbol, "as_of": day, "known_on": known, "at": at, "held_on": held_on, "prices": prices},
            recitals=None if recitals else "false",
            then=then,
            now=now,
            facts=[(label, facts[0].get(label), facts[1].get(label)) for label in _merged(*facts)],
            history=history,
            chain=list(dict.fromkeys(p.symbol for p in history.periods if p.status not in ("moved", "unknown"))),
            plot=plot,
        )

    @router.get("/dossier")
    def for_an_auditor(
        symbol: str,
        as_of: str = "",
        known_on: str = "",
        at: str = "",
        held_on: str = "",
        prices: str = "",
        recitals: bool = True,
    ) -> Response:
        asked = Asked(symbol, held_on or None, _priced(prices), recitals)
        view = ledger.view(known_on or None, at or None, recitals=recitals)
        answer = view.deliverable(symbol, as_of or None, held_on=asked.held_on, prices=asked.prices, explain=True)
        saved_as = f'attachment; filename="{answer.symbol}-{answer.as_of}.html"'
        return HTMLResponse(dossier(ledger, asked, answer), headers={"Content-Disposition": saved_as})

    @router.get("/roots")
    def roots(ticker: str = "", as_of: str = "", known_on: str = "") -> Response:
        report = ledger.roots(ticker, as_of or None, known_on or None) if ticker else None
        return page("roots.html", asked={"ticker": ticker, "as_of": as_of, "known_on": known_on}, report=report)

    @router.get("/changes")
    def changes(symbol: str = "", start: str = "", end: str = "", known_on: str = "") -> Response:
        asked = {"symbol": symbol, "start": start, "end": end, "known_on": known_on}
        given = {name: value or None for name, value in asked.items()}
        found = ledger.changes(**given).changes if any(asked.values()) else None
        return page("changes.html", asked=asked, changes=found, most=10 * PAGE_ROWS)

    @router.get("/memos/{id}")
    def memo(id: str, at: str = "") -> Response:
        detail = ledger.memo(id, at=at or None)
        return page("memo.html", memo=detail, stretches=highlighted(detail))

    @router.get("/audit")
    def audit(
        symbol: str = "", memo: str = "", start: str = "", end: str = "", since: Count = 0, verify: bool = False
    ) -> Response:
        if verify or ledger.position <= SMALL_LEDGER:
            verifier.start()
        problem = None
        try:
            events = ledger.audit(
                symbol or None,
                memo=memo or None,
                start=start or None,
                end=end or None,
                since=since,
                limit=PAGE_ROWS + 1,
            ).events
        except StoreError as error:  # a damaged log is when the verification above matters most
            events, problem = (), str(error)
        return page(
            "audit.html",
            filters={"symbol": symbol, "memo": memo, "start": start, "end": end},
            since=since,
            events=events[:PAGE_ROWS],
            more=events[PAGE_ROWS - 1].position if len(events) > PAGE_ROWS else None,
            newest=max(ledger.position - PAGE_ROWS, 0),
            problem=problem,
            verifier=verifier,
        )

    return router


def _priced(prices: str) -> dict[str, str]:
    return split_prices(part for part in prices.split(",") if part.strip())


def _merged(first: dict[str, str], second: dict[str, str]) -> list[str]:
    """Both lists of labels, each in its own order."""
    labels = list(first)
    place = 0
    for label in second:
        if label not in labels:
            labels.insert(place, label)
        place = labels.index(label) + 1
    return labels
