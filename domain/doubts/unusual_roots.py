"""Plain roots that must not be assumed to deliver 100 shares, and a ticker that cannot be told from cash."""

from collections.abc import Iterator
from datetime import date

from occledger.domain.adjustments.root_state import Stage
from occledger.domain.contracts.symbols import INDEX_ROOTS, JUMBO_ROOTS, listed_root
from occledger.domain.contracts.terms import USD
from occledger.domain.doubts.doubt import Doubt, Effect

CASH_SETTLED_FLEX = "34"
# Roots began to be named after their stocks in 2010.
LAST_DAY_OF_OLD_SYMBOLS = date(2009, 12, 31)


def index_reason(root: str) -> str:
    return f"{listed_root(root)} is an index option, which delivers no shares."


def index_options(stage: Stage) -> Iterator[Doubt]:
    """An index option is unknown, unless a memo states its terms from a day when it was one.

    SPX settles in cash against a level. CBTX delivered a bank's shares in 2021, and is an index in 2025.
    """
    since = INDEX_ROOTS.get(listed_root(stage.root))
    if since and (stage.terms is None or stage.terms.since is None or stage.terms.since < since):
        yield Doubt(stage.root, since, Effect.HIDES_TERMS, index_reason(stage.root))


def unsafe_assumptions(stage: Stage) -> Iterator[Doubt]:
    """The standard 100 shares are not assumed for a jumbo or a cash-settled FLEX root, and only warily before 2010.

    SPYJ delivered 1,000 shares, and 4SPY none. Before 2010 a root was often not its stock's ticker.
    """
    root = stage.root
    if stage.terms is None or stage.terms.basis != "assumed":
        return
    if root[0] in CASH_SETTLED_FLEX:
        reason = f"FLEX roots that start with {root[0]} may settle in cash, and no memo gives the terms of {root}."
        yield Doubt(root, stage.since, Effect.HIDES_TERMS, reason)
    elif listed_root(root) in JUMBO_ROOTS:
        reason = f"{listed_root(root)} is a jumbo option on more than 100 shares, and no memo gives its terms."
        yield Doubt(root, stage.since, Effect.HIDES_TERMS, reason)
    elif stage.since <= LAST_DAY_OF_OLD_SYMBOLS:
        reason = "Before 2010 a root was often not its stock's ticker, and an adjusted one had no digit."
        yield Doubt(root, stage.since, Effect.WARNS, reason, end=LAST_DAY_OF_OLD_SYMBOLS)


def shares_named_like_cash(stage: Stage) -> Iterator[Doubt]:
    """Terms that deliver a security with the ticker USD are unknown, because USD is also the ledger's name for cash.

    A listed fund has that ticker. Its 100 shares would otherwise be added to the cash, and posted as $100.00.
    """
    if stage.terms and any(leg.security and leg.asset == USD for leg in stage.terms.legs or ()):
        reason = f"{stage.root} delivers a security with the ticker USD, which the ledger cannot tell from cash."
        yield Doubt(stage.root, stage.since, Effect.HIDES_TERMS, reason)
