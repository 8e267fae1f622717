"""Reads what a memo states a second time: its arithmetic, pricing formula, strike table and figures in prose."""

import re
from decimal import Decimal
from itertools import islice

from occledger.adapters.reader.draft import Draft
from occledger.adapters.reader.layout.fields import Field
from occledger.adapters.reader.sentences.prose import Prose
from occledger.adapters.reader.words.tokens import A_NUMBER, NUMBER, ROOTS, TICKER, to_number
from occledger.domain.contracts.symbols import is_root
from occledger.domain.memos.reading import CashInLieu, Echo, Formula, Sum
from occledger.domain.values import CENT, HUNDRED, ONE, ZERO

_WORDS = r"(?: [a-z][a-z./]{0,15}){0,5}"
_LESS = r",? \(?(?:less|minus|-) (?:an? |the )?"
_PRODUCT = re.compile(
    rf"(?<![0-9.,])(\$ ?)?({NUMBER}){_WORDS} ?x ?(\$ ?)?({NUMBER}){_WORDS}\)?"
    rf"(?:{_LESS}\$ ?({NUMBER}){_WORDS}\)?)? ?= ?\$ ?(?P<amount>{NUMBER})"
)
# Looks ahead for its result, which may start the next sum.
_TWO_AMOUNTS = re.compile(rf"\$({NUMBER}){_WORDS}(?:( \+ )|{_LESS})\$ ?({NUMBER}){_WORDS}\)? ?= ?(?=\$ ?({NUMBER}))")
_ECHOES = [
    (of, hint, re.compile(pattern))
    for of, hint, pattern in (
        ("cash", "cash amount", rf"the \$({NUMBER}) cash amount"),
        ("price", "price of", rf"price of \$({NUMBER}) per whole"),
        ("dividend", "special", rf"special (?:cash )?(?:dividend|distribution) of \$({NUMBER}) per"),
    )
]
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
_EQUATION = re.compile(rf"(?<![A-Za-z0-9/])({ROOTS}) ?= ?")
_TERM = re.compile(
    rf" ?\+? ?\$?(?P<weight>{NUMBER})?(?: ?x? ?\( ?(?P<bracketed>{TICKER}) ?\)|(?: x)? ?(?P<bare>{TICKER})"
    r"(?![A-Za-z0-9]))?"
)
_EXAMPLE = re.compile(rf"([-+x()$ ,.0-9A-Z]{{1,200}}?) ?= ?\$?({NUMBER})")
_CLOSES = re.compile(rf"({TICKER}) closes at \$?({NUMBER})")
_TABLE_WORD = re.compile(
    rf" ?(?:\$?({NUMBER})|(?i:old|new|current|adjusted|existing|strikes?|prices?|symbols?|option)\b"
    rf"|[1-4]?[A-Z]{{1,6}}[0-9]?\b|[-:>])"
)


def read_arithmetic(prose: Prose, in_lieu: bool) -> None:
    draft = prose.draft
    if "=" not in prose.low:
        return
    fees: dict[Decimal, tuple[Decimal, Decimal]] = {}
    for match in prose.find(_TWO_AMOUNTS):
        if not _continues_a_sum(prose, match):
            first, second, result = (to_number(match[group]) for group in (1, 3, 4))
            stated = Sum(expression=f"{first} {'+' if match[2] else '-'} {second}", result=result)
            draft.add("workings.sums", stated, (match.start(), match.end(4)))
            fees |= {} if match[2] else {first: (second, result)}
    # The pattern starts with no fixed letter, so it scans only near the signs.
    near = max(prose.low.find("=") - 250, 0), prose.low.rfind("=") + 60
    for match in islice(_PRODUCT.finditer(prose.low, *near), 30):
        left, right = to_number(match[2]), to_number(match[4])
        fraction, price = (right, left) if match[1] and not match[3] else (left, right)
        fee, amount = to_number(match[5] or "0"), to_number(match["amount"])
        if abs(fraction * price - fee - amount) < CENT and amount in fees:
            fee, amount = fee + fees[amount][0], fees[amount][1]
        if not fee:
            fee = _fee_from(prose, amount)
            amount -= fee
        if fraction < 1 or (in_lieu and fraction != HUNDRED):
            working = CashInLieu(
                fraction=fraction, price=price, fee=fee, amount=amount, symbol=_priced_at(prose, price)
            )
            if working not in (draft.get("workings.cash_in_lieu") or ()):
                draft.add("workings.cash_in_lieu", working, match.span())
        elif not _continues_a_sum(prose, match):
            draft.add("workings.sums", Sum(expression=f"{left} * {right} - {fee}", result=amount), match.span())


def _fee_from(prose: Prose, gross: Decimal) -> Decimal:
    """A fee that the memo names apart from its working, if it also gives the amount that the fee leaves."""
    amounts = {to_number(own) for own in _DOLLARS.findall(prose.low)} if "fee" in prose.low else set()
    fees = {to_number(own[1] or own[2]) for own in prose.find(_FEE)} if amounts else set()
    return next((fee for fee in sorted(fees) if 0 < fee < gross and gross - fee in amounts), ZERO)


def _priced_at(prose: Prose, price: Decimal) -> str | None:
    """The one security that the memo gives this price for."""
    tickers = {own[2] for own in islice(_PRICE_OF.finditer(prose.text), 30) if to_number(own[1]) == price}
    return tickers.pop() if len(tickers) == 1 else None


def _continues_a_sum(prose: Prose, match: re.Match[str]) -> bool:
    return prose.low.endswith(("- ", "+ ", "x ", "less ", "minus "), 0, match.start())


def read_echoes(prose: Prose, action: str, action_span: tuple[int, int], standard: bool) -> None:
    """`standard` says that the contracts delivered 100 shares before, so amounts per share can be checked."""
    draft = prose.draft
    for of, hint, pattern in _ECHOES:
        for match in prose.find(pattern, 1 if of == "dividend" else 6) if hint in prose.low else ():
            draft.add("workings.echoes", Echo.model_validate({"of": of, "value": to_number(match[1])}), match.span())
    if not standard:
        return
    if not _MORE_THAN_A_SPLIT.search(action):
        ratios = list(_RATIO.finditer(action))
        if not ratios and "reverse split" in action:
            ratios = list(prose.find(_RATIO))
        values = {to_number(m[1]) / to_number(m[2]) for m in ratios if to_number(m[2])}
        if percent := _PERCENT.search(action):
            values.add(ONE + to_number(percent[1]) / HUNDRED)
        if len(values) == 1:
            span = ratios[0].span() if ratios and ratios[0].string is prose.low else action_span
            draft.add("workings.echoes", Echo(of="split", value=round(values.pop(), 10)), span)
    for match in prose.find(_CONSIDERATION, 1):
        end = prose.sentence(match)[1]
        if re.search(r"elect|\bor\b", prose.low[match.end() : end]):
            continue
        for each in islice(_SHARES_EACH.finditer(prose.text, match.end(), end), 4):
            draft.add(
                "workings.echoes",
                Echo(of="per_share", value=to_number(each[1]), symbol=each[2] or each[3]),
                each.span(),
            )
        if cash := _CASH_EACH.search(prose.text, match.end(), end):
            draft.add("workings.echoes", Echo(of="per_share", value=to_number(cash[1])), cash.span())


def read_formulas(prose: Prose) -> None:
    draft, text = prose.draft, prose.text
    position = prose.low.find("=")
    for _ in range(40):
        if position < 0:
            break
        equation = _EQUATION.search(text, max(position - 60, 0), position + 2)
        position = prose.low.find("=", position + 1)
        if not equation or not is_root(root := re.split(r"[^A-Z0-9]", equation[1])[0]):
            continue
        formulas: list[Formula] = draft.get("workings.formulas") or []
        example = _EXAMPLE.match(text, equation.end())
        if (
            example
            and formulas
            and formulas[-1].root == root
            and not _EQUATION.search(text, example.start(), example.end())
        ):
            closes = _CLOSES.findall(text, max(equation.start() - 250, 0), equation.start())
            worked = Sum(expression=re.sub("[$,]", "", example[1]).replace("x", "*"), result=to_number(example[2]))
            prices = tuple((symbol, to_number(price)) for symbol, price in closes)
            formulas[-1] = formulas[-1].model_copy(update={"example": worked, "example_prices": prices})
            draft.spans[f"workings.formulas.{len(formulas) - 1}.example"] = (equation.start(), example.end())
        elif found := _formula(text, root, equation.end()):
            draft.add("workings.formulas", found[0], (equation.start(), found[1]))


def _formula(text: str, root: str, position: int) -> tuple[Formula, int] | None:
    weights, constant = [], ZERO
    for count in range(20):
        term = _TERM.match(text, position)
        if not term or not any(term.groups()) or (count and "+" not in term[0][:2]):
            break
        symbol = term["bracketed"] or term["bare"]
        # A word in capitals after the constant starts the next section, unless the weight is written against it.
        if term["bare"] and term["weight"] and count and not text.startswith(" +", term.end()):
            symbol = symbol if f"({symbol})" in text[:position] and text[term.end() : term.end() + 2] != " =" else None
        if symbol:
            weights.append((symbol, to_number(term["weight"] or "1")))
        else:
            constant += to_number(term["weight"])
        position = term.end() if symbol else term.end("weight")
    return (Formula(root=root, weights=tuple(weights), constant=constant), position) if weights else None


def read_strike_table(draft: Draft, tables: list[Field]) -> None:
    """Strikes fall, so a rising run is a column of old strikes and the numbers after it are their new ones."""
    numbers: list[Decimal] = []
    end = 0
    for table in tables:
        position = table.start
        while (word := _TABLE_WORD.match(draft.text, position, table.end)) and len(numbers) < 40_000:
            position = word.end()
            if word[1] and A_NUMBER.fullmatch(word[1]):
                numbers.append(to_number(word[1]))
                end = position
    pairs: list[tuple[Decimal, Decimal]] = []
    index = 0
    while index + 1 < len(numbers):
        size = 1
        while index + size < len(numbers) and numbers[index + size] > numbers[index + size - 1]:
            size += 1
        size = min(size, (len(numbers) - index) // 2)
        pairs += zip(numbers[index : index + size], numbers[index + size : index + 2 * size], strict=True)
        index += 2 * size
    if pairs:
        draft.values.setdefault("workings.strikes", []).extend(pairs)
        draft.spans["workings.strikes"] = (tables[0].label, end)
    if tables and draft.get("strike_changes") and (not pairs or len(numbers) % 2):
        where = (tables[0].label, min(tables[0].end, tables[0].label + 100))
        draft.doubt("strike_table_unread", "pairs of old and new strikes", f"{len(numbers)} numbers", where)
