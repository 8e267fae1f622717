"""Plain roots that must not be assumed to deliver 100 shares, and a ticker that cannot be told from cash."""

from collections.abc import Iterator
from datetime import date

from occledger.domain.adjustments.root_state import RootState
from occledger.domain.contracts.legs import USD
from occledger.domain.contracts.symbols import INDEX_ROOTS, JUMBO_ROOTS, non_flex_root
from occledger.domain.doubts.doubt import Doubt, Effect

CASH_SETTLED_FLEX = "34"
# Roots began to be named after their stocks in 2010.
LAST_DAY_OF_OLD_SYMBOLS = date(2009, 12, 31)


def is_unusual_ticker(ticker: str) -> bool:
    """Return whether a rule knows this ticker. Roots of any other get the same answers where no memo names them."""
    return ticker in INDEX_ROOTS or ticker in JUMBO_ROOTS or ticker == USD


def index_reason(root: str) -> str:
    """Return why an index option's root has no deliverable."""
    return f"{non_flex_root(root)} is an index option, which delivers no shares."


def index_options(state: RootState) -> Iterator[Doubt]:
    """An index option is unknown, unless a memo states its terms from a day when it was one.

    SPX settles in cash against a level. CBTX delivered a bank's shares in 2021, and is an index in 2025.
    """
    since = INDEX_ROOTS.get(non_flex_root(state.root))
    if since and (state.terms is None or state.terms.since is None or state.terms.since < since):
        yield Doubt(state.root, since, Effect.HIDES_TERMS, index_reason(state.root))


def unsafe_assumptions(state: RootState) -> Iterator[Doubt]:
    """The standard 100 shares are not assumed for a jumbo or a cash-settled FLEX root, and only warily before 2010.

    SPYJ delivered 1,000 shares, and 4SPY none. Before 2010 a root was often not its stock's ticker.
    """
    root = state.root
    if state.terms is None or state.terms.basis != "assumed":
        return
    if root[0] in CASH_SETTLED_FLEX:
        reason = f"FLEX roots that start with {root[0]} may settle in cash, and no memo gives the terms of {root}."
        yield Doubt(root, state.since, Effect.HIDES_TERMS, reason)
    elif non_flex_root(root) in JUMBO_ROOTS:
        reason = f"{non_flex_root(root)} is a jumbo option on more than 100 shares, and no memo gives its terms."
        yield Doubt(root, state.since, Effect.HIDES_TERMS, reason)
    elif state.since <= LAST_DAY_OF_OLD_SYMBOLS:
        reason = "Before 2010 a root was often not its stock's ticker, and an adjusted one had no digit."
        yield Doubt(root, state.since, Effect.WARNS, reason, end=LAST_DAY_OF_OLD_SYMBOLS)


def shares_named_like_cash(state: RootState) -> Iterator[Doubt]:
    """Terms that deliver a security with the ticker USD are unknown, because USD is also the ledger's name for cash.

    A listed fund has that ticker. Its 100 shares would otherwise be added to the cash, and posted as $100.00.
    """
    if any(leg.security and leg.asset == USD for leg in state.legs):
        reason = f"{state.root} delivers a security with the ticker USD, which the ledger cannot tell from cash."
        yield Doubt(state.root, state.since, Effect.HIDES_TERMS, reason)
