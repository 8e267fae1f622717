"""Reads what a memo states a second time: its arithmetic, pricing formula, strike table and figures in prose."""

import re
from decimal import Decimal
from itertools import islice

from occledger.adapters.reader.draft import Draft
from occledger.adapters.reader.layout.fields import Field
from occledger.adapters.reader.sentences.prose import SearchableProse
from occledger.adapters.reader.words.tokens import A_NUMBER, NUMBER, ROOTS, TICKER, to_number
from occledger.domain.contracts.symbols import is_root
from occledger.domain.memos.reading import CashInLieu, Echo, Formula, Sum
from occledger.domain.values import CENT, HUNDRED, ONE, ZERO

_WORDS = r"(?: [a-z][a-z./]{0,15}){0,5}"
_LESS = r",? \(?(?:less|minus|-) (?:an? |the )?"
# A fraction times a price, less any fee, and its result: "0.5 x $20.00 less $0.05 = $9.95".
_PRODUCT = re.compile(
    rf"(?<![0-9.,])(\$ ?)?({NUMBER}){_WORDS} ?x ?(\$ ?)?({NUMBER}){_WORDS}\)?"
    rf"(?:{_LESS}\$ ?({NUMBER}){_WORDS}\)?)? ?= ?\$ ?(?P<amount>{NUMBER})"
)
# Looks ahead for its result, which may start the next sum.
_TWO_AMOUNTS = re.compile(rf"\$({NUMBER}){_WORDS}(?:( \+ )|{_LESS})\$ ?({NUMBER}){_WORDS}\)? ?= ?(?=\$ ?({NUMBER}))")
_ECHOES = [
    (of, keyword, re.compile(pattern))
    for of, keyword, pattern in (
        ("cash", "cash amount", rf"the \$({NUMBER}) cash amount"),
        ("price", "price of", rf"price of \$({NUMBER}) per whole"),
        ("dividend", "special", rf"special (?:cash )?(?:dividend|distribution) of \$({NUMBER}) per"),
    )
]
# The price of a named security: "$20.00 per whole ALDR share".
_PRICE_OF = re.compile(
    rf"\$({NUMBER}) per (?:whole )?({TICKER}) (?:[A-Z][a-z]{{1,12}} ){{0,3}}(?i:share|unit|warrant|right)"
)
_DOLLARS = re.compile(rf"\$ ?({NUMBER})")
_FEE = re.compile(
    rf"fees? (?:of|totall?ing|is|amounting to) \$ ?({NUMBER})|\$ ?({NUMBER})(?: [a-z]{{1,12}}){{0,4}} fees?"
)
_CONSIDERATION = re.compile(r"right to receive|final (?:merger )?consideration is|share receives")
_SHARES_EACH = re.compile(rf"(?<![$0-9.,])({NUMBER}) (?:({TICKER}) |[^$()0-9]{{1,80}}\(({TICKER})\))")
_CASH_EACH = re.compile(rf"\$({NUMBER})(?: (?:net|in))? [Cc]ash(?: per\b|\.|$)")
_RATIO = re.compile(rf"(?<![0-9.])({NUMBER})[- ]{{1,2}}for[- ]{{1,2}}({NUMBER})")
_PERCENT = re.compile(rf"(?<![0-9.])({NUMBER})% stock dividend")
_MORE_THAN_A_SPLIT = re.compile(r"distribution|adjustment|merger|cash|ratio|rights")
# The left side of a pricing formula: "ALDR1 =".
_EQUATION = re.compile(rf"(?<![A-Za-z0-9/])({ROOTS}) ?= ?")
# One term of its right side: a weight, a ticker, or both.
_TERM = re.compile(
    rf" ?\+? ?\$?(?P<weight>{NUMBER})?(?: ?x? ?\( ?(?P<bracketed>{TICKER}) ?\)|(?: x)? ?(?P<bare>{TICKER})"
    r"(?![A-Za-z0-9]))?"
)
# The right side of a formula that is worked out with prices, and its result.
_EXAMPLE = re.compile(rf"([-+x()$ ,.0-9A-Z]{{1,200}}?) ?= ?\$?({NUMBER})")
_CLOSES = re.compile(rf"({TICKER}) closes at \$?({NUMBER})")
# A word of a strike table: a number, a word of a column's heading, a root or a separator.
_TABLE_WORD = re.compile(
    rf" ?(?:\$?({NUMBER})|(?i:old|new|current|adjusted|existing|strikes?|prices?|symbols?|option)\b"
    rf"|[1-4]?[A-Z]{{1,6}}[0-9]?\b|[-:>])"
)


def read_arithmetic(prose: SearchableProse, in_lieu: bool) -> None:
    """Record the sums that a determination prints, and its workings of cash in lieu."""
    if "=" in prose.lowercase:
        fees = _read_sums(prose)
        _read_products(prose, in_lieu, fees)


def _read_sums(prose: SearchableProse) -> dict[Decimal, tuple[Decimal, Decimal]]:
    """Record sums of two amounts. Return each subtraction as a fee and a net amount, by its gross amount."""
    fees = {}
    for match in prose.find(_TWO_AMOUNTS):
        if _continues_a_sum(prose, match):
            continue
        first, second, result = (to_number(match[group]) for group in (1, 3, 4))
        operator = "+" if match[2] else "-"
        stated = Sum(expression=f"{first} {operator} {second}", result=result)
        prose.draft.add("workings.sums", stated, (match.start(), match.end(4)))
        if operator == "-":
            fees[first] = (second, result)
    return fees


def _read_products(prose: SearchableProse, in_lieu: bool, fees: dict[Decimal, tuple[Decimal, Decimal]]) -> None:
    """Record each product as a working of cash in lieu or, if it multiplies no fraction, as a sum."""
    draft = prose.draft
    # The pattern starts with no fixed letter, so it scans only near the signs.
    near = max(prose.lowercase.find("=") - 250, 0), prose.lowercase.rfind("=") + 60
    for match in islice(_PRODUCT.finditer(prose.lowercase, *near), 30):
        left, right = to_number(match[2]), to_number(match[4])
        fraction, price = (right, left) if match[1] and not match[3] else (left, right)
        fee, amount = to_number(match[5] or "0"), to_number(match["amount"])
        if abs(fraction * price - fee - amount) < CENT and amount in fees:
            fee, amount = fee + fees[amount][0], fees[amount][1]
        if not fee:
            fee = _separate_fee(prose, amount)
            amount -= fee
        if fraction < 1 or (in_lieu and fraction != HUNDRED):
            working = CashInLieu(
                fraction=fraction, price=price, fee=fee, amount=amount, symbol=_ticker_priced_at(prose, price)
            )
            if working not in (draft.get("workings.cash_in_lieu") or ()):
                draft.add("workings.cash_in_lieu", working, match.span())
        elif not _continues_a_sum(prose, match):
            draft.add("workings.sums", Sum(expression=f"{left} * {right} - {fee}", result=amount), match.span())


def _separate_fee(prose: SearchableProse, gross: Decimal) -> Decimal:
    """Return a fee that the memo names apart from its working, if it also gives the amount that the fee leaves."""
    if "fee" not in prose.lowercase:
        return ZERO
    amounts = {to_number(words) for words in _DOLLARS.findall(prose.lowercase)}
    fees = {to_number(match[1] or match[2]) for match in prose.find(_FEE)}
    return next((fee for fee in sorted(fees) if 0 < fee < gross and gross - fee in amounts), ZERO)


def _ticker_priced_at(prose: SearchableProse, price: Decimal) -> str | None:
    """Return the ticker that the memo gives this price for, if there is just one."""
    tickers = {match[2] for match in islice(_PRICE_OF.finditer(prose.text), 30) if to_number(match[1]) == price}
    return tickers.pop() if len(tickers) == 1 else None


def _continues_a_sum(prose: SearchableProse, match: re.Match[str]) -> bool:
    return prose.lowercase.endswith(("- ", "+ ", "x ", "less ", "minus "), 0, match.start())


def read_echoes(prose: SearchableProse, action: str, action_span: tuple[int, int], was_standard: bool) -> None:
    """Record the figures that the prose repeats, such as a dividend or the ratio of a split.

    `was_standard` says that the contracts delivered 100 shares before, so that amounts per share can be checked.
    """
    for of, keyword, pattern in _ECHOES:
        if keyword not in prose.lowercase:
            continue
        for match in prose.find(pattern, limit=1 if of == "dividend" else 6):
            echo = Echo.model_validate({"of": of, "value": to_number(match[1])})
            prose.draft.add("workings.echoes", echo, match.span())
    if was_standard:
        _read_split_ratio(prose, action, action_span)
        _read_consideration(prose)


def _read_split_ratio(prose: SearchableProse, action: str, action_span: tuple[int, int]) -> None:
    """Record the ratio of a plain split or stock dividend, if the memo gives just one."""
    if _MORE_THAN_A_SPLIT.search(action):
        return
    ratios, span = list(_RATIO.finditer(action)), action_span
    if not ratios and "reverse split" in action:
        ratios = list(prose.find(_RATIO))
        if ratios:
            span = ratios[0].span()
    values = {to_number(ratio[1]) / to_number(ratio[2]) for ratio in ratios if to_number(ratio[2])}
    if percent := _PERCENT.search(action):
        values.add(ONE + to_number(percent[1]) / HUNDRED)
    if len(values) == 1:
        prose.draft.add("workings.echoes", Echo(of="split", value=round(values.pop(), 10)), span)


def _read_consideration(prose: SearchableProse) -> None:
    """Record the shares and the cash that each share receives in a merger without an election."""
    match = _CONSIDERATION.search(prose.lowercase)
    if not match:
        return
    end = prose.sentence(match)[1]
    if re.search(r"elect|\bor\b", prose.lowercase[match.end() : end]):
        return
    for shares in islice(_SHARES_EACH.finditer(prose.text, match.end(), end), 4):
        echo = Echo(of="per_share", value=to_number(shares[1]), symbol=shares[2] or shares[3])
        prose.draft.add("workings.echoes", echo, shares.span())
    if cash := _CASH_EACH.search(prose.text, match.end(), end):
        prose.draft.add("workings.echoes", Echo(of="per_share", value=to_number(cash[1])), cash.span())


def read_formulas(prose: SearchableProse) -> None:
    """Record each pricing formula, such as "ALDR1 = 0.5 (ALDR) + 3.00", with its worked example."""
    draft, text = prose.draft, prose.text
    position = prose.lowercase.find("=")
    for _ in range(40):
        if position < 0:
            break
        equation = _EQUATION.search(text, max(position - 60, 0), position + 2)
        position = prose.lowercase.find("=", position + 1)
        if not equation:
            continue
        root = re.split(r"[^A-Z0-9]", equation[1])[0]
        if not is_root(root):
            continue
        formulas: list[Formula] = draft.get("workings.formulas") or []
        example = _EXAMPLE.match(text, equation.end())
        follows_its_formula = bool(formulas) and formulas[-1].root == root
        if example and follows_its_formula and not _EQUATION.search(text, example.start(), example.end()):
            closes = _CLOSES.findall(text, max(equation.start() - 250, 0), equation.start())
            worked = Sum(expression=re.sub("[$,]", "", example[1]).replace("x", "*"), result=to_number(example[2]))
            prices = tuple((symbol, to_number(price)) for symbol, price in closes)
            formulas[-1] = formulas[-1].model_copy(update={"example": worked, "example_prices": prices})
            draft.spans[f"workings.formulas.{len(formulas) - 1}.example"] = (equation.start(), example.end())
        elif found := _read_formula(text, root, equation.end()):
            draft.add("workings.formulas", found[0], (equation.start(), found[1]))


def _read_formula(text: str, root: str, position: int) -> tuple[Formula, int] | None:
    """Return the formula whose right side starts at `position`, and the offset at which it ends."""
    weights, constant = [], ZERO
    for count in range(20):
        term = _TERM.match(text, position)
        if not term or not any(term.groups()) or (count and "+" not in term[0][:2]):
            break
        symbol = term["bracketed"] or term["bare"]
        # A word in capitals after the constant starts the next section, unless the weight is written against it.
        if term["bare"] and term["weight"] and count and not text.startswith(" +", term.end()):
            is_known_ticker = f"({symbol})" in text[:position]
            if not is_known_ticker or text.startswith(" =", term.end()):
                symbol = None
        if symbol:
            weights.append((symbol, to_number(term["weight"] or "1")))
        else:
            constant += to_number(term["weight"])
        position = term.end() if symbol else term.end("weight")
    if not weights:
        return None
    return Formula(root=root, weights=tuple(weights), constant=constant), position


def read_strike_table(draft: Draft, tables: list[Field]) -> None:
    """Record the old and new strikes of the tables, or add a finding if they do not come in pairs."""
    numbers: list[Decimal] = []
    end = 0
    for table in tables:
        position = table.start
        while (word := _TABLE_WORD.match(draft.text, position, table.end)) and len(numbers) < 40_000:
            position = word.end()
            if word[1] and A_NUMBER.fullmatch(word[1]):
                numbers.append(to_number(word[1]))
                end = position
    pairs = _strike_pairs(numbers)
    if pairs:
        draft.values.setdefault("workings.strikes", []).extend(pairs)
        draft.spans["workings.strikes"] = (tables[0].label_start, end)
    if tables and draft.get("strike_changes") and (not pairs or len(numbers) % 2):
        where = (tables[0].label_start, min(tables[0].end, tables[0].label_start + 100))
        draft.add_finding("strike_table_unread", "pairs of old and new strikes", f"{len(numbers)} numbers", where)


def _strike_pairs(numbers: list[Decimal]) -> list[tuple[Decimal, Decimal]]:
    """Pair each old strike with its new one, whether the table was read by row or by column.

    An adjustment lowers strikes, so a rising run is a column of old strikes, and the numbers after it are the new ones.
    """
    pairs: list[tuple[Decimal, Decimal]] = []
    index = 0
    while index + 1 < len(numbers):
        size = 1
        while index + size < len(numbers) and numbers[index + size] > numbers[index + size - 1]:
            size += 1
        size = min(size, (len(numbers) - index) // 2)
        pairs += zip(numbers[index : index + size], numbers[index + size : index + 2 * size], strict=True)
        index += 2 * size
    return pairs
