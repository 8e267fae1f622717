"""A dossier is an HTML file for an auditor: one answer with all that it rests on, needing no other file."""

import base64
import hashlib
import re
import shlex
from collections.abc import Collection, Mapping
from contextlib import suppress
from importlib.resources import files
from itertools import pairwise
from typing import NamedTuple

from markupsafe import Markup

from occledger.adapters.web.highlighting import highlighted_spans
from occledger.adapters.web.plot import history_and_plot
from occledger.adapters.web.templating import render
from occledger.domain.clocks import now
from occledger.domain.contracts.symbol_formats import parse_symbol
from occledger.domain.errors import NotFound
from occledger.domain.memos.findings import Finding
from occledger.domain.reports.answers import Deliverable
from occledger.domain.reports.trail import MemoDetail
from occledger.ledger import Ledger
from occledger.view import answers_of

_MEMO_MENTION = re.compile(r"\b[Mm]emos? ([\w-]+(?: and [\w-]+)*)")


class DossierQuery(NamedTuple):
    """The parts of a question that its answer does not repeat."""

    symbol: str
    held_on: str | None
    prices: Mapping[str, str]
    recitals: bool
    strikes: str | None = None


def dossier(ledger: Ledger, query: DossierQuery, answer: Deliverable) -> bytes:
    """Return the dossier for an answer that has its explanation. All of it is read at the answer's position."""
    position = answer.position
    roots = dict.fromkeys((answer.symbol, parse_symbol(query.symbol)[0]))
    trails = [ledger.audit(root, at=position).events for root in roots]
    memos = _supporting_memos(ledger, answer)
    trails += [memo.events for memo in memos]
    events = {event.position: event for trail in trails for event in trail}
    last_event = ledger.events(position - 1, limit=1).events[0] if position else None
    _, plot = history_and_plot(ledger, answer, query.recitals)
    style = files(__package__).joinpath("static", "style.css").read_text(encoding="utf-8")
    return render(
        "dossier.html",
        query=query,
        answer=answer,
        command=_reproducing_command(query, answer, answers_of(ledger.view(at=position)).index_roots),
        last_event=last_event,
        plot=plot,
        memos=[(memo, highlighted_spans(memo), _cleared_findings(ledger, memo)) for memo in memos],
        events=sorted(events.values(), key=lambda event: event.position),
        made_at=now(),
        style=Markup(style),
        style_hash=base64.b64encode(hashlib.sha256(style.encode()).digest()).decode(),
    )


def _supporting_memos(ledger: Ledger, answer: Deliverable) -> list[MemoDetail]:
    """Return the memos that give the answer's terms, and those that its warnings name."""
    memo_ids = list(answer.memos)
    if answer.explanation:
        memo_ids += [evidence.memo for evidence in answer.explanation]
    for mention in _MEMO_MENTION.findall(" ".join(answer.warnings)):
        memo_ids += mention.split(" and ")
    memos = []
    for memo_id in dict.fromkeys(memo_ids):
        with suppress(NotFound):  # the ledger lacks it, or the word after "memo" is no id
            memos.append(ledger.memo(memo_id, at=answer.position))
    return memos


def _cleared_findings(ledger: Ledger, memo: MemoDetail) -> list[Finding]:
    """Return the findings that once held the memo, and that a person has since overridden or corrected."""
    cleared = []
    for previous_event, event in pairwise(memo.events):
        earlier = ledger.memo(previous_event.memo, at=event.position - 1)
        cleared += [finding for finding in earlier.findings if finding.holds and finding not in memo.findings]
    return list(dict.fromkeys(cleared))


def _reproducing_command(query: DossierQuery, answer: Deliverable, index_roots: Collection[str]) -> str:
    """Return the command that gives this answer again.

    It names no ledger, since a path or URL means nothing on another machine, and may hold a password.
    """
    values = [
        ("--as-of", answer.as_of),
        ("--known-on", answer.known_on),
        ("--at", str(answer.position)),
        ("--held-on", query.held_on),
        ("--strikes", query.strikes),
        *(("--price", f"{ticker}={price}") for ticker, price in query.prices.items()),
    ]
    options = []
    for flag, value in values:
        if value:
            options += [flag, str(value)]
    if not query.recitals:
        options.append("--no-recitals")
    options.append("--explain")
    symbol = " ".join(query.symbol.split())
    arguments = [*options, "--", symbol] if symbol.startswith("-") else [symbol, *options]
    setting = f"OCCLEDGER_INDEX_ROOTS={','.join(sorted(index_roots))} " if index_roots else ""
    return f"{setting}occledger show {shlex.join(arguments)}"
