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


def index_reason(root: str) -> str:
    return f"{non_flex_root(root)} is an index option, which delivers no shares."


def index_options(root_state: RootState) -> Iterator[Doubt]:
    """An index option is unknown, unless a memo states its terms from a day when it was one.

    SPX settles in cash against a level. CBTX delivered a bank's shares in 2021, and is an index in 2025.
    """
    since = INDEX_ROOTS.get(non_flex_root(root_state.root))
    if since and (root_state.terms is None or root_state.terms.since is None or root_state.terms.since < since):
        yield Doubt(root_state.root, since, Effect.HIDES_TERMS, index_reason(root_state.root))


def unsafe_assumptions(root_state: RootState) -> Iterator[Doubt]:
    """The standard 100 shares are not assumed for a jumbo or a cash-settled FLEX root, and only warily before 2010.

    SPYJ delivered 1,000 shares, and 4SPY none. Before 2010 a root was often not its stock's ticker.
    """
    root = root_state.root
    if root_state.terms is None or root_state.terms.basis != "assumed":
        return
    if root[0] in CASH_SETTLED_FLEX:
        reason = f"FLEX roots that start with {root[0]} may settle in cash, and no memo gives the terms of {root}."
        yield Doubt(root, root_state.since, Effect.HIDES_TERMS, reason)
    elif non_flex_root(root) in JUMBO_ROOTS:
        reason = f"{non_flex_root(root)} is a jumbo option on more than 100 shares, and no memo gives its terms."
        yield Doubt(root, root_state.since, Effect.HIDES_TERMS, reason)
    elif root_state.since <= LAST_DAY_OF_OLD_SYMBOLS:
        reason = "Before 2010 a root was often not its stock's ticker, and an adjusted one had no digit."
        yield Doubt(root, root_state.since, Effect.WARNS, reason, end=LAST_DAY_OF_OLD_SYMBOLS)


def shares_named_like_cash(root_state: RootState) -> Iterator[Doubt]:
    """Terms that deliver a security with the ticker USD are unknown, because USD is also the ledger's name for cash.

    A listed fund has that ticker. Its 100 shares would otherwise be added to the cash, and posted as $100.00.
    """
    if any(leg.security and leg.asset == USD for leg in root_state.legs):
        reason = f"{root_state.root} delivers a security with the ticker USD, which the ledger cannot tell from cash."
        yield Doubt(root_state.root, root_state.since, Effect.HIDES_TERMS, reason)
