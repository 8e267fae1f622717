"""The rules for when two spellings may name the same account."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

# One X may be part of a number, as Fidelity's are, and two part of a word, so those are no mask.
_MASK = re.compile(r"[*•●…]+|\.{2,}|x{3,}|(?<![a-z])xx(?![a-z])|\bending(?: in)?\b")
_SCIENTIFIC = re.compile(r"([0-9](?:[.,][0-9]{1,14})?)e\+([0-9]{1,2})")
_REMEMBERED = 100_000


class _Masked(NamedTuple):
    """What a mask leaves visible: U***0001 has the head "u" and the tail "0001"."""

    head: str
    tail: str


def _folded(account: str) -> str:
    return unicodedata.normalize("NFKC", account).casefold().strip()


def _letters_and_digits(text: str) -> str:
    return "".join(filter(str.isalnum, text))


@lru_cache(_REMEMBERED)
def normal_form(account: str) -> str:
    """Return an account without what a spreadsheet or a typist changes: case, spacing and leading zeros.

    "0041-2345", "412345" and "412345.0" all give "412345".
    """
    text = _folded(account)
    if re.fullmatch(r"[0-9]+\.0", text):
        text = text.removesuffix(".0")
    return _letters_and_digits(text).lstrip("0") or text


@lru_cache(_REMEMBERED)
def _visible_parts(account: str) -> _Masked | None:
    """Return what is visible of a masked account. A word before the mask, as in "Joint ...345", is only a label."""
    parts = _MASK.split(_folded(account))
    if len(parts) == 1:
        return None
    head = _letters_and_digits(parts[0].rpartition(" ")[2])
    is_a_label = head.isalpha() and len(head) > 2
    tail = re.match(r"[ -]*[^ ]*(?: [0-9]+)*", parts[-1])
    return _Masked("" if is_a_label else head, _letters_and_digits(tail[0]) if tail else "")


def is_masked(account: str) -> bool:
    """Return whether part of an account is hidden, as in XXXX-2345 or U***0001."""
    return _visible_parts(account) is not None


def is_rounded(account: str) -> bool:
    """Return whether a spreadsheet has rounded an account's number, as in 1.23457E+11."""
    return "+" in account and _SCIENTIFIC.fullmatch(_folded(account)) is not None


def is_partial(account: str) -> bool:
    """Return whether a spelling shows only part of an account, so that its normal form cannot find its look-alikes."""
    return is_masked(account) or is_rounded(account)


def look_alike(one: str, other: str) -> bool:
    """Return whether two spellings may be the same account.

    They may if their normal forms are equal, or if what one of them shows fits the other: XXXX-2345 may be 9001-2345,
    and 1.23457E+11 may be 123456789012.
    """
    return normal_form(one) == normal_form(other) or _shows_part_of(one, other) or _shows_part_of(other, one)


def _shows_part_of(partial: str, account: str) -> bool:
    if is_rounded(partial):
        rounded, number = Decimal(_folded(partial).replace(",", ".")), normal_form(account)
        last_place = Decimal(10) ** int(rounded.as_tuple().exponent)
        return number.isdecimal() and abs(Decimal(number) - rounded) <= last_place / 2
    visible = _visible_parts(partial)
    if visible is None:
        return False
    if other := _visible_parts(account):
        heads_agree = visible.head.startswith(other.head) or other.head.startswith(visible.head)
        return heads_agree and other.tail.endswith(visible.tail)
    whole = _letters_and_digits(_folded(account))
    # The whole account may have lost its leading zeros, or have a label such as "(Individual)" after it.
    endings = (whole.rjust(len(visible.tail), "0"), re.sub(r"[^0-9]+$", "", whole))
    starts_alike = whole.lstrip("0").startswith(visible.head.lstrip("0"))
    return starts_alike and any(ending.endswith(visible.tail) for ending in endings)
