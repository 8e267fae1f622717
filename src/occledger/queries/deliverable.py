"""The queries for what a root or a contract delivers on one day, and for the roots that deliver a security."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from occledger.domain.adjustments.contract_paths import FollowedContract
from occledger.domain.adjustments.replaced_strikes import stale_strike
from occledger.domain.clocks import parse_day, today
from occledger.domain.contracts.symbol_formats import parse_strikes, parse_symbol, read_symbol
from occledger.domain.contracts.symbols import is_root
from occledger.domain.deliverables.answers import Answer, answer_on
from occledger.domain.deliverables.expiry import contract_of, last_day_of
from occledger.domain.deliverables.valuation import parse_prices, value_of
from occledger.domain.errors import InvalidInput, quoted
from occledger.domain.reports.answers import Deliverable, terms_fields
from occledger.domain.version import VERSION
from occledger.projections.explanation import explain as explanation_of
from occledger.projections.siblings import delivers, may_deliver
from occledger.queries.holder_warnings import coming_adjustments, earlier_namesakes
from occledger.queries.terms_repository import TermsRepository

_WARRANT_OR_RIGHT_SUFFIXES = ("WS", "WT", "RT")


def default_day(repository: TermsRepository, symbol: str, held_on: date | str | None) -> date:
    """Return the day to answer for when none is given: today, or the last day of a contract that has expired."""
    root, series = parse_symbol(symbol)
    if series is None:
        return today()
    if held_on is not None:
        last = min(today(), series.expiration)
        followed, _ = repository.terms_history(root).follow(root, series, parse_day(held_on), last)
        root = followed.root
    return min(today(), last_day_of(series, repository.periods(root)))


def deliverable_fields(repository: TermsRepository, root: str, answer: Answer, day: date) -> dict[str, Any]:
    """Return every field of the `Deliverable` for a root's answer, in the model's order."""
    return {
        "position": repository.position,
        "version": VERSION,
        **terms_fields(root, answer),
        "as_of": day,
        "known_on": repository.known_on,
        "contract": None,
        "value": None,
        "explanation": None,
    }


def full_deliverable(
    repository: TermsRepository,
    symbol: str,
    day: date,
    held_on: date | None,
    prices: Mapping[str, Decimal | int | str] | None,
    explain: bool,
    strikes: str | None,
) -> Deliverable:
    """Return the deliverable on a day, with the contract, the value and the explanation where they are asked for."""
    root, series, doubt, _ = read_symbol(symbol, parse_strikes(strikes))
    parsed_prices = parse_prices(prices or {})
    followed = FollowedContract(root, series.strike if series else None)
    if held_on or explain:
        terms_history = repository.terms_history(root)
        stopped = None
        if held_on:
            followed, stopped = terms_history.follow(root, series, held_on, day)
        periods = repository.periods_in(terms_history, followed.root)
        answer = stopped or answer_on(repository.with_siblings(followed.root, periods), day)
    else:
        answer = repository.answer_with_siblings(root, day)
    contract = stale = None
    if series:
        contract = contract_of(series, followed, answer)
        stale = stale_strike(repository.replaced_strikes(root), series, held_on or day)
    warnings = list(dict.fromkeys((*answer.warnings, *followed.warnings, *filter(None, (doubt, stale)))))
    if series and not held_on:
        warnings += earlier_namesakes(repository, series, day)
    if contract and not followed.obstacle:
        warnings += coming_adjustments(repository, followed.root, day, contract.expiration)
    if contract and day > contract.expiration:
        warnings.append(f"The contract expired on {contract.expiration}; these are its root's terms after that.")
    fields = deliverable_fields(repository, followed.root, answer, day)
    fields["contract"] = contract
    fields["missing_memos"] = tuple(dict.fromkeys((*answer.missing_memos, *followed.missing)))
    if parsed_prices:
        fields["value"], remarks = value_of(answer, contract, parsed_prices)
        warnings += remarks
    if explain:
        fields["explanation"] = explanation_of(answer, followed.origins)
    fields["warnings"] = tuple(warnings)
    return Deliverable(**fields)


def roots_delivering(repository: TermsRepository, ticker: str, stock: str, day: date) -> list[str]:
    """Return the roots that deliver a security, or may, with its plain root first.

    `ticker` is as the user spelled it, and `stock` is the same without punctuation. QUAY.WS is a warrant, so the
    root QUAYWS is not taken to deliver it.
    """
    if not (stock.isascii() and stock.replace("+", "").isalnum() and len(stock) < 12):
        raise InvalidInput(f"{quoted(ticker)} is not a ticker.")
    candidates = repository.roots_naming(stock, with_neighbours=True)
    roots = [root for root in candidates if may_deliver(repository.periods(root), root, stock, day)]
    suffix = ticker.upper().split()[-1].rpartition(".")[2]
    is_warrant = suffix in _WARRANT_OR_RIGHT_SUFFIXES and len(stock) > 2
    if is_root(stock) and not is_warrant:
        answer = repository.answer(stock, day)
        if answer.status == "unknown" or delivers(answer, stock):
            roots.insert(0, stock)
    return list(dict.fromkeys(roots))
