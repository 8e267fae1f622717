"""Decides which elements of a web page its styles hide or strike through, and what colours they have.

Only styles inside the page are known, and of their selectors only those made of tags, classes and ids.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from occledger.adapters.reader.files.colours import TRANSPARENT, Colour, colour_of

_ZERO = re.compile(r"0*\.?0+[a-z%]{0,3}")
_PROPERTIES = ("display", "visibility", "opacity", "font-size", "mso-hide", "text-decoration", "text-decoration-line")
_COLOURS = ("color", "background", "background-image")
_NO_COLOUR = ("", "none", "inherit", "unset")
_OUTSIDE_SHEET = re.compile(r"<link\b[^<>]{0,300}stylesheet|@import\b", re.I)
_LINK_STATE = re.compile(r":(?:link|visited|hover|active|focus)\b")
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
        # Whether a style that is not known may colour some of the page.
        self.has_unknown_colours = bool(_OUTSIDE_SHEET.search(page))
        for order, (selector, declared) in enumerate(_rules_in(sheets.lower())):
            if not _SELECTOR.fullmatch(selector):
                if declared.keys() & _COLOURS and not _LINK_STATE.search(selector):
                    self.has_unknown_colours = True
                continue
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


def text_colour(tag: str, given: dict[str, str], style: dict[str, str], inherited: Colour | None) -> Colour | None:
    """Return the colour of an element's text, from its style or else its attributes, or None if it is not known."""
    attribute = {"font": "color", "body": "text"}.get(tag, "")
    value = style.get("color") or given.get(attribute, "")
    if value not in _NO_COLOUR:
        return colour_of(value)
    return None if "href" in given else inherited  # a browser gives links a colour of its own


def background(given: dict[str, str], style: dict[str, str], behind: Colour | None) -> Colour | None:
    """Return the colour behind an element's text, or None if it is not known, as for a picture."""
    if given.get("background") or style.get("background-image", "") not in _NO_COLOUR:
        return None
    value = style.get("background") or given.get("bgcolor", "")
    if value in (*_NO_COLOUR, "initial") or colour_of(value) == TRANSPARENT:
        return behind
    return colour_of(value)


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
                yield from ((selector, declared) for selector in selectors.split(","))


def _declared(block: str) -> dict[str, str]:
    # These two properties override each other, so they go under one name.
    declarations = block.replace("background-color", "background").split(";")
    pairs = (declaration.partition(":") for declaration in declarations)
    return {name.strip(): value for name, _, value in pairs if name.strip() in _PROPERTIES + _COLOURS}
