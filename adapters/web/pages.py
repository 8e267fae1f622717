"""The routes of the pages that only read the ledger."""

from functools import lru_cache
from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import HTMLResponse, RedirectResponse, Response

from occledger.adapters.web.dossier import DossierQuery, dossier
from occledger.adapters.web.highlighting import highlighted_spans
from occledger.adapters.web.plot import history_and_plot
from occledger.adapters.web.responses import page
from occledger.adapters.web.templating import link
from occledger.adapters.web.verification import SMALL_LEDGER_EVENTS, Verifier
from occledger.adapters.writers.wording import deliverable_facts
from occledger.domain.clocks import parse_day
from occledger.domain.contracts.symbol_formats import parse_symbol
from occledger.domain.deliverables.valuation import split_prices
from occledger.domain.errors import InvalidInput, StoreError
from occledger.domain.reports.answers import Deliverable
from occledger.ledger import Ledger

PAGE_ROWS = 50
Count = Annotated[int, Query(ge=0, lt=2**31)]


def routes(ledger: Ledger) -> APIRouter:
    """Return the routes of the home page, the search, and the pages for symbols, memos and the audit trail."""
    router, verifier = APIRouter(), Verifier(ledger)

    @lru_cache(1)
    def home_page_values(position: int) -> dict[str, object]:
        """Return what needs attention, newest first. The position is the key of the cache."""
        return {
            "position": position,
            "windows": ledger.windows(open_only=True).windows[::-1],
            "held": ledger.review().memos[::-1],
            "gaps": ledger.gaps().gaps[::-1],
            "latest": ledger.memos(limit=8).memos,
        }

    @router.get("/")
    def home(all: str = "") -> Response:
        return page("home.html", expanded=all, **home_page_values(ledger.position))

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
        price_by_ticker = _parse_prices(prices)
        view_then, view_now = ledger.view(known, at or None, recitals=recitals), ledger.view(recitals=recitals)
        then = view_then.deliverable(symbol, day, held_on=held_on or None, prices=price_by_ticker, explain=True)
        now = view_now.deliverable(symbol, day, held_on=held_on or None, prices=price_by_ticker, explain=True)
        history, plot = history_and_plot(ledger, then, recitals)
        live_roots = [period.symbol for period in history.periods if period.status not in ("moved", "unknown")]
        return page(
            "symbol.html",
            query={"symbol": symbol, "as_of": day, "known_on": known, "at": at, "held_on": held_on, "prices": prices},
            recitals=None if recitals else "false",
            then=then,
            now=now,
            facts=_facts_side_by_side(then, now),
            history=history,
            chain=list(dict.fromkeys(live_roots)),
            plot=plot,
        )

    @router.get("/dossier")
    def download_dossier(
        symbol: str,
        as_of: str = "",
        known_on: str = "",
        at: str = "",
        held_on: str = "",
        prices: str = "",
        recitals: bool = True,
    ) -> Response:
        query = DossierQuery(symbol, held_on or None, _parse_prices(prices), recitals)
        view_then = ledger.view(known_on or None, at or None, recitals=recitals)
        answer = view_then.deliverable(symbol, as_of or None, held_on=query.held_on, prices=query.prices, explain=True)
        disposition = f'attachment; filename="{answer.symbol}-{answer.as_of}.html"'
        return HTMLResponse(dossier(ledger, query, answer), headers={"Content-Disposition": disposition})

    @router.get("/roots")
    def roots(ticker: str = "", as_of: str = "", known_on: str = "") -> Response:
        report = ledger.roots(ticker, as_of or None, known_on or None) if ticker else None
        return page("roots.html", query={"ticker": ticker, "as_of": as_of, "known_on": known_on}, report=report)

    @router.get("/changes")
    def changes(symbol: str = "", start: str = "", end: str = "", known_on: str = "") -> Response:
        query = {"symbol": symbol, "start": start, "end": end, "known_on": known_on}
        filters = {name: value or None for name, value in query.items()}
        found = ledger.changes(**filters, point_in_time=False).changes if any(query.values()) else None
        return page("changes.html", query=query, changes=found, max_rows=10 * PAGE_ROWS)

    @router.get("/memos/{id}")
    def memo(id: str, at: str = "") -> Response:
        detail = ledger.memo(id, at=at or None)
        return page("memo.html", memo=detail, spans=highlighted_spans(detail))

    @router.get("/audit")
    def audit(
        symbol: str = "", memo: str = "", start: str = "", end: str = "", since: Count = 0, verify: bool = False
    ) -> Response:
        if verify or ledger.position <= SMALL_LEDGER_EVENTS:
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


def _parse_prices(prices: str) -> dict[str, str]:
    return split_prices(part for part in prices.split(",") if part.strip())


def _facts_side_by_side(then: Deliverable, now: Deliverable) -> list[tuple[str, str | None, str | None]]:
    """Return each label that either answer has, with its text in both. The labels of each answer keep their order."""
    facts_then, facts_now = dict(deliverable_facts(then)), dict(deliverable_facts(now))
    labels = list(facts_then)
    next_index = 0
    for label in facts_now:
        if label not in labels:
            labels.insert(next_index, label)
        next_index = labels.index(label) + 1
    return [(label, facts_then.get(label), facts_now.get(label)) for label in labels]
