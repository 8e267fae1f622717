"""An event-sourced ledger of option contract adjustments.

The names here are the whole public API. Modules under `occledger` are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from occledger.domain.version import VERSION

if TYPE_CHECKING:
    from occledger.adapters.store.following import EventMapper
    from occledger.domain.contracts.baskets import Basket, Window
    from occledger.domain.contracts.legs import Pending, Security
    from occledger.domain.deliverables.expiry import Contract
    from occledger.domain.deliverables.other_records import CheckedRoot
    from occledger.domain.deliverables.valuation import Value
    from occledger.domain.errors import InvalidInput, LedgerError, NotFound, StoreError
    from occledger.domain.memos.findings import Finding
    from occledger.domain.memos.memo import Override
    from occledger.domain.memos.reading import (
        Acceleration,
        CashInLieu,
        Echo,
        Formula,
        Period,
        Reading,
        Recital,
        Removal,
        Rename,
        RootMultiplier,
        SettlementChange,
        StatedBasket,
        StrikeChange,
        Sum,
        TickerChange,
        Workings,
    )
    from occledger.domain.reports.answers import (
        ContractChange,
        Deliverable,
        Evidence,
        History,
        HistoryPeriod,
        SettlementWindow,
        Windows,
    )
    from occledger.domain.reports.book import (
        AccountTotal,
        Attention,
        BookAudit,
        BookEvent,
        Decision,
        OpenLeg,
        Posting,
        Postings,
        ReconciledRow,
        Reconciliation,
        Since,
        Unexplained,
    )
    from occledger.domain.reports.crosscheck import Crosscheck
    from occledger.domain.reports.positions import Carried, CarriedPosition, Changes, Roots
    from occledger.domain.reports.reprocessing import (
        Movement,
        MovementChange,
        ReprocessedRow,
        Reprocessing,
        ReprocessingSummary,
        RowCounts,
        Total,
        TotalChange,
    )
    from occledger.domain.reports.trail import (
        Audit,
        AuditEvent,
        Change,
        Feed,
        Gap,
        Gaps,
        HeldMemo,
        Ingested,
        IngestedList,
        IngestedMemo,
        ListedSpan,
        MemoDetail,
        Memos,
        MemoSummary,
        Problem,
        ReadSentence,
        ReadValue,
        Reread,
        RereadMemo,
        Review,
        Verification,
    )
    from occledger.domain.settlement.matching import ReconciledLeg
    from occledger.ledger import Ledger
    from occledger.view import View

__version__ = VERSION
__all__ = [
    "Acceleration",
    "AccountTotal",
    "Attention",
    "Audit",
    "AuditEvent",
    "Basket",
    "BookAudit",
    "BookEvent",
    "Carried",
    "CarriedPosition",
    "CashInLieu",
    "Change",
    "Changes",
    "CheckedRoot",
    "Contract",
    "ContractChange",
    "Crosscheck",
    "Decision",
    "Deliverable",
    "Echo",
    "EventMapper",
    "Evidence",
    "Feed",
    "Finding",
    "Formula",
    "Gap",
    "Gaps",
    "HeldMemo",
    "History",
    "HistoryPeriod",
    "Ingested",
    "IngestedList",
    "IngestedMemo",
    "InvalidInput",
    "Ledger",
    "LedgerError",
    "ListedSpan",
    "MemoDetail",
    "MemoSummary",
    "Memos",
    "Movement",
    "MovementChange",
    "NotFound",
    "OpenLeg",
    "Override",
    "Pending",
    "Period",
    "Posting",
    "Postings",
    "Problem",
    "ReadSentence",
    "ReadValue",
    "Reading",
    "Recital",
    "ReconciledLeg",
    "ReconciledRow",
    "Reconciliation",
    "Removal",
    "Rename",
    "ReprocessedRow",
    "Reprocessing",
    "ReprocessingSummary",
    "Reread",
    "RereadMemo",
    "Review",
    "RootMultiplier",
    "Roots",
    "RowCounts",
    "Security",
    "SettlementChange",
    "SettlementWindow",
    "Since",
    "StatedBasket",
    "StoreError",
    "StrikeChange",
    "Sum",
    "TickerChange",
    "Total",
    "TotalChange",
    "Unexplained",
    "Value",
    "Verification",
    "View",
    "Window",
    "Windows",
    "Workings",
]
# The modules that define those names, in the order in which they are searched: the slowest to import come last.
_MODULES = (
    "domain.errors",
    "domain.memos.findings",
    "domain.memos.reading",
    "domain.memos.memo",
    "domain.contracts.baskets",
    "domain.contracts.legs",
    "domain.deliverables.expiry",
    "domain.deliverables.other_records",
    "domain.deliverables.valuation",
    "domain.reports.answers",
    "domain.reports.book",
    "domain.reports.crosscheck",
    "domain.reports.positions",
    "domain.reports.reprocessing",
    "domain.reports.trail",
    "domain.settlement.matching",
    "ledger",
    "view",
    "adapters.store.following",
)


def __getattr__(name: str) -> object:
    """Import a public name on first use, which keeps the database libraries out of workers that only read memos."""
    if name in __all__:
        for module_name in _MODULES:
            module = import_module(f"occledger.{module_name}")
            found = getattr(module, name, None)
            # Another module may import a different class of the same name.
            if found is not None and found.__module__ == module.__name__:
                return found
    raise AttributeError(f"module 'occledger' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
