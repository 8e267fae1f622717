"""Decides which elements of a web page its styles hide or strike through.

Only styles inside the page are known, and of their selectors only those made of tags, classes and ids.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

_ZERO = re.compile(r"0*\.?0+[a-z%]{0,3}")
_PROPERTIES = ("display", "visibility", "opacity", "font-size", "mso-hide", "text-decoration", "text-decoration-line")
_SHEET = re.compile(r"<!--.*?(?:-->|\Z)|<style\b([^<>]{0,300})>(.*?)(?:</style|\Z)", re.I | re.S)
_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|<!--|-->", re.S)
_SELECTOR = re.compile(r"[\w.#\s>-]{1,300}")
_NAME = re.compile(r"[.#]?[\w-]+")
_FOR_SCREENS = re.compile(r"@media\s+(?:only\s+)?(?:screen|all)\s*")


class _Rule(NamedTuple):
    rank: tuple[int, ...]
    element_names: set[str]
    ancestors: set[str]
    declared: dict[str, str]


class StyleSheet:
    """The style rules of an HTML page."""

    def __init__(self, page: str) -> None:
        # Each rule is filed under one of the names that it asks of an element.
        self._rules: dict[str, list[_Rule]] = defaultdict(list)
        sheets = "".join(found[2] for found in _SHEET.finditer(page) if found[2] and "print" not in found[1])
        for order, (selector, declared) in enumerate(_rules_in(sheets.lower())):
            *outer, last = selector.replace(">", " ").split() or [""]
            names = _NAME.findall(selector)
            rank = (selector.count("#"), selector.count("."), len(names), order)
            if element_names := set(_NAME.findall(last)):
                self._rules[min(element_names)].append(
                    _Rule(rank, element_names, set(_NAME.findall(" ".join(outer))), declared)
                )

    def style_of(self, names: set[str], ancestors: Counter[str], inline: str) -> dict[str, str]:
        """`names` are the element's tag, classes and id as selectors spell them, such as `p`, `.old` and `#terms`."""
        rules = [
            rule
            for name in names
            for rule in self._rules.get(name, ())
            if rule.element_names <= names and all(ancestors[outer] for outer in rule.ancestors)
        ]
        style: dict[str, str] = {}
        for declared in (*(rule.declared for rule in sorted(rules)), _declared(inline.lower())):
            for name, value in declared.items():
                if "!" in value or "!" not in style.get(name, ""):  # as in `!important`
                    style[name] = value
        return {name: value.partition("!")[0].strip() for name, value in style.items()}


def removes(style: dict[str, str]) -> bool:
    """Return whether the style hides an element, or strikes it through, with everything in it."""
    lines = style.get("text-decoration", "") + style.get("text-decoration-line", "")
    hidden = style.get("display") == "none" or style.get("mso-hide") == "all"
    return hidden or "line-through" in lines or is_zero(style.get("opacity", ""))


def is_zero(value: str) -> bool:
    """Return whether a CSS value is zero."""
    return bool(_ZERO.fullmatch(value[:12]))


def _rules_in(sheet: str) -> Iterator[tuple[str, dict[str, str]]]:
    """Rules under a condition, such as those for printers or narrow screens, are left out."""
    opened: list[str] = []
    pieces = re.split("([{}])", _COMMENT.sub(" ", sheet))
    for words, brace in zip(pieces[::2], pieces[1::2], strict=False):
        if brace == "{":
            opened.append(words.rpartition(";")[2].strip())
        elif opened:
            selectors, declared = opened.pop(), _declared(words)
            if declared and all(map(_FOR_SCREENS.fullmatch, opened)):
                yield from ((selector, declared) for selector in selectors.split(",") if _SELECTOR.fullmatch(selector))


def _declared(block: str) -> dict[str, str]:
    pairs = (declaration.partition(":") for declaration in block.split(";"))
    return {name.strip(): value for name, _, value in pairs if name.strip() in _PROPERTIES}
