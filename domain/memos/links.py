"""The roots, numbers and tickers by which a memo bears on others."""

import re
from collections.abc import Iterable

from occledger.domain.contracts.symbols import bare, is_adjusted, is_root, non_flex_root, root_ticker
from occledger.domain.memos.findings import NO_AUTOMATIC_EXERCISE, Finding, quote_for
from occledger.domain.memos.identity import squeezed
from occledger.domain.memos.reading import Reading, Spans

_RESTRICTION = re.compile(r"\bhalt|ex[- ]by[- ]ex|exercise by exception|automatic exercise", re.I)


def links_of(reading: Reading, findings: Iterable[Finding] = (), is_listed: bool = False) -> set[str]:
    """Return the memo's roots and numbers. Memos that share one belong to one lineage, and are folded together.

    A further adjustment may be all that shows a change to a stock, so it is also linked to that stock's plain root.
    """
    links = {f"#{reading.number}"} if reading.number else set()
    if reading.kind == "notice" and not is_listed:
        is_held = any(finding.holds for finding in findings)
        if is_held or not restricts_exercise(reading, findings):
            return links
    links.update(map(non_flex_root, reading.named_roots))
    links.update(f"#{number}" for number in reading.replaces)
    if reading.recital:
        links.update(f"#{number}" for number in reading.recital.memos)
    for change in reading.ticker_changes:  # so that all of one stock's changes are in one lineage
        links.update(filter(is_root, (bare(change.old), bare(change.new))))
    adjusted = [root for root in reading.roots if is_adjusted(root)]
    if reading.kind == "adjustment" and adjusted and not is_listed:
        links.update(filter(is_root, (*map(root_ticker, adjusted), *tickers_of(reading))))
    return links


def tickers_of(reading: Reading) -> set[str]:
    """Return the securities that the memo delivers or renames, spelled as their plain roots would be."""
    baskets = [stated.basket for stated in reading.deliverables]
    if reading.recital and reading.recital.basket:
        baskets.append(reading.recital.basket)
    tickers: set[str] = set()
    for basket in baskets:
        for security in basket.securities or ():
            tickers.add(bare(security.symbol))
        if basket.securities is None:  # while an election leaves it open, the new root shows the buyer's stock
            tickers.update(root_ticker(root) for root in reading.moves.values() if is_adjusted(root))
    for change in reading.ticker_changes:
        tickers.update((bare(change.old), bare(change.new)))
    return tickers


def restricts_exercise(reading: Reading, findings: Iterable[Finding]) -> bool:
    """Return whether the memo tells of a halt, or that the options will not be exercised automatically."""
    if any(finding.code == NO_AUTOMATIC_EXERCISE for finding in findings):
        return True
    return _RESTRICTION.search(reading.subject.rpartition(" - ")[2]) is not None


def recited_stock(reading: Reading, text: str, spans: Spans) -> str | None:
    """Return the ticker of the subject's issuer, if the recited basket delivers that issuer's own stock.

    Under "Alder Corp. - Cash In Lieu Settlement", a recital of "12 Alder Corp. (ALDR) Common Shares" shows that ALDR
    options were adjusted. After a merger, the subject names the company that was bought, and the basket another.
    """
    if not (reading.recital and reading.recital.basket):
        return None
    issuer = squeezed(reading.subject.rpartition(" - ")[0]).removeprefix("ADJUSTED")
    for index, security in enumerate(reading.recital.basket.securities or ()):
        words = quote_for(f"recital.basket.securities.{index}", text, spans)
        if issuer and words and issuer in squeezed(words) and is_root(bare(security.symbol)):
            return bare(security.symbol)
    return None
