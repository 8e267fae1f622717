"""The rule for when two symbols may name one contract, before and after an adjustment."""

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from functools import cache

from occledger.domain.adjustments.contract_paths import contract_path, follow
from occledger.domain.adjustments.root_state import ContractTransition
from occledger.domain.clocks import ONE_DAY
from occledger.domain.contracts.symbols import LONGEST_SERIES, Series, plain_root
from occledger.domain.deliverables.answers import Periods
from occledger.domain.deliverables.expiry import expiration_of
from occledger.domain.settlement.calendar import trading_day_of


class ContractNames:
    """Compares symbols. Its two functions give the transitions of a root's lineage, and the root's answers."""

    def __init__(
        self, transitions_of: Callable[[str], Sequence[ContractTransition]], periods_of: Callable[[str], Periods]
    ) -> None:
        self._transitions_of, self._periods_of = transitions_of, periods_of
        self._later_names = cache(self._find_later_names)

    def may_be_one(self, one: Series, other: Series) -> bool:
        """Return whether either symbol is what the other was or became, on whatever day a broker used it.

        After a 3 for 1 split, the BRCH 210 call and the BRCH 70 call may be one. So may ALDR and ALDR1 at one strike,
        even if the ledger lacks the memo, and the June and March calls of a class whose expirations were accelerated.
        """
        if one == other:
            return True
        if one.right != other.right or not self._expire_together(one, other):
            return False
        if (plain_root(one.root), one.strike) == (plain_root(other.root), other.strike):
            return True
        return (other.root, other.strike) in self._later_names(one) or (one.root, one.strike) in self._later_names(
            other
        )

    def _expire_together(self, one: Series, other: Series) -> bool:
        """Monthly options once expired on a Saturday, which some brokers write as the Friday."""
        earlier, later = sorted((one, other), key=lambda series: series.expiration)
        last_days = {later.expiration}
        if trading_day_of(earlier.expiration) != trading_day_of(later.expiration):
            for root in {one.root, other.root}:
                last_days.update(expiration_of(later, answer) for _, answer in self._periods_of(root))
        return trading_day_of(earlier.expiration) in map(trading_day_of, last_days)

    def _find_later_names(self, series: Series) -> set[tuple[str, Decimal | None]]:
        """Return each root and strike that a contract with this symbol may have come to have."""
        transitions = self._transitions_of(series.root)
        days: list[date] = sorted(
            {change.on for change in transitions if series.expiration - LONGEST_SERIES < change.on <= series.expiration}
        )
        names = set()
        for index, first in enumerate(days):
            for last in days[index:]:
                followed = follow(contract_path(transitions, series.root, first - ONE_DAY, last), series)
                names.add((followed.root, followed.strike))
        return names
