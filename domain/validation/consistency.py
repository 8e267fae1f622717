"""Checks a reading against itself. The checks see only the reading, so an amended one must pass them too."""

from collections.abc import Iterator
from decimal import Decimal
from typing import assert_never

from occledger.domain.contracts.baskets import Basket
from occledger.domain.contracts.legs import Leg, LegKind, describe_legs
from occledger.domain.contracts.symbols import JUMBO_ROOTS, is_adjusted
from occledger.domain.memos.findings import Fault, Finding, finding, quote_for
from occledger.domain.memos.reading import Reading, Spans
from occledger.domain.memos.steps import stated_multiplier, stated_strike_changes
from occledger.domain.memos.strike_changes import strike_agrees
from occledger.domain.validation.arithmetic import evaluate
from occledger.domain.validation.completeness import check_completeness
from occledger.domain.validation.pricing import check_pricing
from occledger.domain.values import CENT, HUNDRED, ZERO, dollars, last_place, to_cents, trimmed

Faults = Iterator[Fault]


def check(reading: Reading, text: str, spans: Spans) -> list[Finding]:
    """Return the findings of every check, each with its quotation from `text`. A memo that changes nothing has none."""
    if reading.kind in ("notice", "anticipated"):
        return []
    return [
        finding(fault.code, fault.expected, fault.found, quote_for(fault.path, text, spans))
        for rule in _CHECKS
        for fault in rule(reading)
    ]


def cusip_check_digit(body: str) -> str:
    """Return the ninth character of the CUSIP that starts with these eight."""
    total = 0
    for place, character in enumerate(body):
        value = int(character, 36) * (1 + place % 2)
        total += value // 10 + value % 10
    return str(-total % 10)


def _check_securities(reading: Reading) -> Faults:
    """Check each CUSIP's check digit, and that the settlement allocations add up to 100%."""
    for index, stated in enumerate(reading.deliverables):
        legs = stated.basket.securities or ()
        path = f"deliverables.{index}.basket.securities"
        for place, leg in enumerate(legs):
            if leg.cusip and leg.cusip[8:] != (digit := cusip_check_digit(leg.cusip[:8])):
                yield Fault("cusip_check_digit", leg.cusip[:8] + digit, leg.cusip, f"{path}.{place}.cusip")
        shares = [leg.allocation for leg in legs if leg.allocation is not None]
        if shares and sum(shares) != HUNDRED:
            yield Fault("allocation_sum", "100%", f"{sum(shares)}%", f"{path}.0.allocation")


def _check_header(reading: Reading) -> Faults:
    """Check that the header and the body give the same roots and dates."""
    workings = reading.workings
    # A determination's header may give only the roots that the contracts carry by now.
    renamed_since = reading.determines and set(workings.header_roots) <= set(reading.named_roots)
    if workings.header_roots and set(workings.header_roots) != set(reading.roots) and not renamed_since:
        yield Fault("header_mismatch", "/".join(workings.header_roots), "/".join(reading.roots), "roots")
    new = {rename.new for rename in reading.renames} - set(reading.roots)
    if workings.header_new_roots and set(workings.header_new_roots) - set(reading.roots) != new:
        yield Fault("header_mismatch", "/".join(workings.header_new_roots), "/".join(sorted(new)) or "none", "renames")
    if workings.header_dates and not reading.determines:
        dates = reading.dates
        for day in workings.header_dates:
            if dates and day not in dates:
                yield Fault("header_mismatch", day, " and ".join(map(str, dates)), "effective")


def _check_sums(reading: Reading) -> Faults:
    for index, stated in enumerate(reading.workings.sums):
        value = evaluate(stated.expression)
        if value is None or abs(value - stated.result) >= CENT:
            expected = "a sum" if value is None else dollars(to_cents(value))
            yield Fault("sum_mismatch", expected, dollars(stated.result), f"workings.sums.{index}")


def _check_cash_in_lieu(reading: Reading) -> Faults:
    """Check that each fraction times its price, less any fee, gives the amount that the memo prints."""
    workings = reading.workings.cash_in_lieu
    for index, working in enumerate(workings):
        exact = max(working.fraction * working.price - working.fee, ZERO)
        # A fraction such as 0.3333 is itself rounded, and OCC may have multiplied by the longer one.
        step = last_place(working.fraction)
        slack = min(working.price * step / 2, CENT) if step <= Decimal("0.0001") else ZERO
        if abs(exact - working.amount) >= CENT + slack:
            path = f"workings.cash_in_lieu.{index}"
            yield Fault("cash_in_lieu_arithmetic", dollars(to_cents(exact)), dollars(working.amount), path)


def _check_final_cash(reading: Reading) -> Faults:
    """Check a determination's cash in lieu against its final deliverable, and against the basket that it recites."""
    workings = reading.workings.cash_in_lieu
    if not (workings and reading.determines and len(reading.deliverables) == 1):
        return
    final = reading.deliverables[0].basket
    recited = reading.recital.basket if reading.recital else None
    total = sum((working.amount for working in workings), ZERO)
    path = "deliverables.0.basket.cash"
    if recited and all(leg.kind == "cash_in_lieu" for leg in recited.pending):
        if abs(recited.cash + total - final.cash) >= CENT:
            yield Fault("cash_mismatch", dollars(recited.cash + total), dollars(final.cash), path)
    elif not recited and reading.kind == "cash_in_lieu" and total != final.cash and not _is_summed(reading, total):
        yield Fault("cash_mismatch", dollars(total), dollars(final.cash), path)
    if not recited:
        return
    fractions = [leg.fraction for leg in recited.pending if leg.fraction is not None]
    for index, working in enumerate(workings):
        if fractions and not any(_same_fraction(working.fraction, other) for other in fractions):
            yield Fault("recital_mismatch", fractions[0], working.fraction, f"workings.cash_in_lieu.{index}")


def _is_summed(reading: Reading, part: Decimal) -> bool:
    """Return whether a sum in the deliverable shows `part` as one of the amounts that make up its cash."""
    return any(
        evaluate(term.strip(" ()")) == part for stated in reading.workings.sums for term in stated.expression.split("+")
    )


def _same_fraction(one: Decimal, other: Decimal) -> bool:
    """Return whether the fractions are equal, or one is the other with fewer places, as 0.33 is of 0.3333."""
    if one == other:
        return True
    step = max(last_place(one), last_place(other))
    return step <= CENT and last_place(one) != last_place(other) and abs(one - other) < step


def _check_recital(reading: Reading) -> Faults:
    """Check the window of delayed settlement, and that a delay of cash alone left the shares as recited."""
    recital, period = reading.recital, reading.period
    if period and period.end and period.end < period.start:
        yield Fault("terms_conflict", f"a window that ends after {period.start}", period.end, "period")
    elif period and period.end and period.end != reading.published and "repost" not in reading.marks:
        yield Fault("window_mismatch", f"an end on {reading.published}", period.end, "period")
    if not (recital and period and reading.determines and len(reading.deliverables) == 1):
        return
    if period.start not in recital.dates:
        yield Fault("window_mismatch", f"a start on {recital.dates[0]}", period.start, "period")
    recited, final = recital.basket, reading.deliverables[0].basket
    if not recited or recited.usual_delay() != "cash":
        return
    before, after = _legs_other_than_cash(recited), _legs_other_than_cash(final)
    if _quantities(before) != _quantities(after):
        yield Fault("recital_mismatch", describe_legs(before), describe_legs(after), "deliverables.0.basket.securities")


def _legs_other_than_cash(basket: Basket) -> list[Leg]:
    """Return the legs that settle on time when only the cash waits, and so cannot change when it is fixed."""
    legs = []
    for leg in basket.legs:
        match leg.kind:
            case LegKind.SECURITY:
                legs.append(leg)
            case LegKind.CASH | LegKind.UNDETERMINED:
                pass
            case _:
                assert_never(leg.kind)
    return legs


def _quantities(legs: list[Leg]) -> list[Decimal]:
    return sorted(leg.amount for leg in legs if leg.amount)


def _check_strikes(reading: Reading) -> Faults:
    """Check the strike table. If most rows disagree with the stated change, the change is in doubt."""
    pairs = reading.workings.strikes
    changes = [change for change in reading.strike_changes if change.divisor != 1 or change.reduction]
    if changes:
        wrong = [(old, new) for old, new in pairs if not any(strike_agrees(change, old, new) for change in changes)]
    else:
        wrong = [(old, new) for old, new in pairs if old != new]
    if wrong:
        old, new = wrong[0]
        expected = to_cents((old - changes[0].reduction) / changes[0].divisor) if changes else old
        code = "strike_change_mismatch" if len(wrong) * 2 > len(pairs) else "strike_table_mismatch"
        yield Fault(code, f"{old} to become {expected}", new, "workings.strikes")


def _check_echoes(reading: Reading) -> Faults:
    """Check each figure that the prose repeats against the term that it repeats."""
    baskets = [stated.basket for stated in reading.deliverables]
    amounts = {amount for basket in baskets for amount in (basket.cash, basket.cash + basket.estimated_cash)}
    prices = {working.price for working in reading.workings.cash_in_lieu}
    for index, echo in enumerate(reading.workings.echoes):
        path, value = f"workings.echoes.{index}", echo.value
        if echo.of == "cash" and baskets:
            if value not in amounts | {working.amount for working in reading.workings.cash_in_lieu}:
                yield Fault("cash_mismatch", dollars(value), dollars(baskets[0].cash), path)
        elif echo.of == "price" and prices and value not in prices:
            yield Fault("cash_mismatch", f"a price of {dollars(value)}", dollars(min(prices)), path)
        elif echo.of == "multiplier" and not _an_example_confirms_multiplier(reading):
            yield Fault("multiplier_mismatch", trimmed(value), reading.multiplier, path)
        elif echo.of == "split" and baskets and not any(map(is_adjusted, reading.roots)):
            yield from _check_split(reading, baskets[0], value, path)
        elif echo.of == "dividend":
            reductions = [change.reduction for change in reading.strike_changes if change.reduction]
            if reductions and abs(value - reductions[0]) >= Decimal("0.00005"):
                yield Fault("per_share_mismatch", dollars(value), dollars(reductions[0]), path)
        elif echo.of == "per_share" and len(baskets) == 1:
            yield from _check_per_share(reading, baskets[0], echo.symbol, value * HUNDRED, path)


def _an_example_confirms_multiplier(reading: Reading) -> bool:
    """Return whether any example agrees with the multiplier. A slip in another then leaves it in no doubt."""
    implied = [echo.value for echo in reading.workings.echoes if echo.of == "multiplier"]
    stated = [reading.multiplier] if reading.multiplier else [by_root.multiplier for by_root in reading.multipliers]
    return not stated or any(abs(value - multiplier) <= Decimal("0.05") for value in implied for multiplier in stated)


def _check_split(reading: Reading, basket: Basket, ratio: Decimal, path: str) -> Faults:
    """Check the shares and the strike divisor against the ratio: a 3-for-2 split turns 100 shares into 150."""
    if not basket.securities or len(basket.securities) > 1:
        return
    contracts = divisor = Decimal(1)
    if reading.roots:
        for change in stated_strike_changes(reading, reading.roots[0]):
            contracts *= change.contracts
            divisor *= change.divisor
    shares = basket.securities[0].quantity * contracts
    # Without cash in lieu, the fraction may have been rounded up.
    least = -CENT if basket.pending or contracts != 1 else CENT - 1
    if not least < ratio * HUNDRED - shares < contracts:
        yield Fault("ratio_mismatch", f"{int(ratio * HUNDRED + CENT)} shares", trimmed(shares), path)
    elif divisor != 1 and abs(divisor - ratio) > CENT:
        yield Fault("ratio_mismatch", f"a divisor of {trimmed(round(ratio, 4))}", divisor, path)


def _check_per_share(reading: Reading, basket: Basket, symbol: str | None, expected: Decimal, path: str) -> Faults:
    """Check a leg against 100 times what the prose gives for each share. Without a symbol, the leg is the cash."""
    if symbol is None:
        explained = (
            basket.pending
            or reading.workings.cash_in_lieu
            or any("+" in stated.expression for stated in reading.workings.sums)
        )
        if not explained and abs(basket.cash - expected) >= CENT:
            yield Fault("per_share_mismatch", dollars(expected), dollars(basket.cash), path)
        return
    for leg in basket.securities or ():
        if leg.symbol == symbol and not -CENT < expected - leg.quantity <= 1 - CENT / 100:
            yield Fault("per_share_mismatch", f"{int(expected)} {symbol}", leg.quantity, path)


def _check_contract_value(reading: Reading) -> Faults:
    """An adjustment keeps the total exercise cost, so contracts x multiplier / divisor stays at 100."""
    if reading.determines or (any(map(is_adjusted, reading.roots)) and not reading.multipliers):
        return
    for root in reading.roots:
        if is_adjusted(root) or root in JUMBO_ROOTS:
            continue
        total, divisor = stated_multiplier(reading, root)[0] or HUNDRED, Decimal(1)
        for change in stated_strike_changes(reading, root):
            total, divisor = total * change.contracts, divisor * change.divisor
        if abs(total / divisor - HUNDRED) > 1:
            path = "strike_changes" if reading.strike_changes else "multiplier"
            yield Fault("ratio_mismatch", f"a divisor of {trimmed(total / HUNDRED)}", divisor, path)
            return


_CHECKS = (
    check_completeness,
    _check_header,
    _check_sums,
    _check_cash_in_lieu,
    _check_final_cash,
    _check_recital,
    _check_strikes,
    _check_echoes,
    _check_contract_value,
    _check_securities,
    check_pricing,
)
