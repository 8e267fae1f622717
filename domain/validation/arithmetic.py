"""Evaluates the sums that memos print."""

import re
from decimal import Decimal

_TOKEN = re.compile(r"[0-9]{1,15}(?:\.[0-9]{1,15})?|\.[0-9]{1,15}|\S")


def evaluate(expression: str) -> Decimal | None:
    """Return the value of numbers joined by + - * / and brackets, or None if the expression is anything else."""
    tokens = _TOKEN.findall(expression)[::-1]
    if len(tokens) > 80:
        return None
    try:
        value = _sum(tokens)
    except (ArithmeticError, IndexError):
        return None
    if tokens or not abs(value) < 10**15:
        return None
    return value


def _sum(tokens: list[str]) -> Decimal:
    value = _product(tokens)
    while tokens and tokens[-1] in "+-":
        if tokens.pop() == "+":
            value += _product(tokens)
        else:
            value -= _product(tokens)
    return value


def _product(tokens: list[str]) -> Decimal:
    value = _operand(tokens)
    while tokens and tokens[-1] in "*/(":
        # Pricing examples multiply by writing 0.34 (62.23).
        operator = "*" if tokens[-1] == "(" else tokens.pop()
        if operator == "*":
            value *= _operand(tokens)
        else:
            value /= _operand(tokens)
    return value


def _operand(tokens: list[str]) -> Decimal:
    token = tokens.pop()
    if token != "(":
        return Decimal(token)
    value = _sum(tokens)
    if tokens.pop() != ")":
        raise ArithmeticError
    return value
