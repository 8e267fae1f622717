"""One question with all that its answer rests on, as an HTML file that needs nothing else."""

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

from occledger.adapters.web.highlighting import highlighted
from occledger.adapters.web.plot import picture_of
from occledger.adapters.web.templating import render
from occledger.domain.clocks import now
from occledger.domain.contracts.symbol_formats import parse_symbol
from occledger.domain.errors import NotFound
from occledger.domain.memos.findings import Finding
from occledger.domain.reports.answers import Deliverable
from occledger.domain.reports.trail import MemoDetail
from occledger.ledger import Ledger
from occledger.view import answers_of

_NAMED = re.compile(r"\b[Mm]emos? ([\w-]+(?: and [\w-]+)*)")


class Asked(NamedTuple):
    """The parts of a question that its answer does not repeat."""

    symbol: str
    held_on: str | None
    prices: Mapping[str, str]
    recitals: bool
    strikes: str | None = None


def dossier(ledger: Ledger, asked: Asked, answer: Deliverable) -> bytes:
    """`answer` has its explanation. Everything is taken at its position."""
    position = answer.position
    roots = dict.fromkeys((answer.symbol, parse_symbol(asked.symbol)[0]))
    trails = [ledger.audit(root, at=position).events for root in roots]
    memos = _memos_behind(ledger, answer)
    events = {event.position: event for trail in (*trails, *(memo.events for memo in memos)) for event in trail}
    last = ledger.events(position - 1, limit=1).events[0] if position else None
    style = files(__package__).joinpath("static", "style.css").read_text(encoding="utf-8")
    return render(
        "dossier.html",
        asked=asked,
        answer=answer,
        command=_command(asked, answer, answers_of(ledger.view(at=position)).index_roots),
        last=last,
        plot=picture_of(ledger, answer, asked.recitals)[1],
        memos=[(memo, highlighted(memo), _once_held_for(ledger, memo)) for memo in memos],
        events=[events[own] for own in sorted(events)],
        made=now(),
        style=Markup(style),
        style_hash=base64.b64encode(hashlib.sha256(style.encode()).digest()).decode(),
    )


def _memos_behind(ledger: Ledger, answer: Deliverable) -> list[MemoDetail]:
    """Those that give its terms, and those that its warnings name."""
    named = (own for ids in _NAMED.findall(" ".join(answer.warnings)) for own in ids.split(" and "))
    memos = []
    for memo in dict.fromkeys((*answer.memos, *(evidence.memo for evidence in answer.explanation or ()), *named)):
        with suppress(NotFound):  # the ledger lacks it, or the word after "memo" is no id
            memos.append(ledger.memo(memo, at=answer.position))
    return memos


def _once_held_for(ledger: Ledger, memo: MemoDetail) -> list[Finding]:
    """What a person overrode or corrected."""
    earlier = (ledger.memo(before.memo, at=event.position - 1) for before, event in pairwise(memo.events))
    return list(
        dict.fromkeys(own for then in earlier for own in then.findings if own.holds and own not in memo.findings)
    )


def _command(asked: Asked, answer: Deliverable, index_roots: Collection[str]) -> str:
    """It names no ledger, since a path or URL is this machine's, and may hold a password."""
    given = [
        ("--as-of", answer.as_of),
        ("--known-on", answer.known_on),
        ("--at", str(answer.position)),
        ("--held-on", asked.held_on),
        ("--strikes", asked.strikes),
        *(("--price", f"{ticker}={price}") for ticker, price in asked.prices.items()),
    ]
    options = [str(word) for option in given if option[1] for word in option] + ["--no-recitals"] * (not asked.recitals)
    symbol = " ".join(asked.symbol.split())
    words = [*options, "--explain", "--", symbol] if symbol.startswith("-") else [symbol, *options, "--explain"]
    setting = f"OCCLEDGER_INDEX_ROOTS={','.join(sorted(index_roots))} " if index_roots else ""
    return f"{setting}occledger show {shlex.join(words)}"
