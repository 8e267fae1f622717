"""Extracts the text of a web page as a person sees it."""

import re
from collections import Counter
from dataclasses import dataclass
from html.parser import HTMLParser

from occledger.adapters.reader.files.colours import BLACK, WHITE, Colour, blends_in
from occledger.adapters.reader.files.page_styles import StyleSheet, background, is_zero, removes, text_colour
from occledger.adapters.reader.limits import NotAMemo

# A footnote's mark must not join the amount before it, and turn $12.50 into $12.501.
RAISED_DIGITS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")

_BLOCKS = frozenset({"p", "div", "br", "li", "tr", "table", "pre", "section", "article", "header", "footer"})
_BLOCKS |= {"dt", "dd", "hr", "ul", "ol", "h1", "h2", "h3", "h4", "h5", "h6", "dl", "blockquote", "center"}
_BLOCKS |= {"main", "aside", "address", "caption", "figure", "figcaption", "details", "summary", "form", "fieldset"}
_LEFT_OUT = frozenset(["script", "style", "title", "template", "noscript", "nav", "del", "s", "strike", "datalist"])
_EMPTY = frozenset(["area", "base", "br", "col", "embed", "hr", "img", "input", "link", "meta", "source", "wbr"])
# These need no end tag: the next of their sort ends them, unless it lies in a list or table further in.
_ENDS = {"li": ("li",), "dt": ("dt", "dd"), "dd": ("dt", "dd"), "td": ("td", "th"), "th": ("td", "th"), "tr": ("tr",)}
_CONTAINERS = ("ol", "ul", "dl", "table")
_MAY_BE_UNSEEN = (
    "The page has text in the colour of its background, and styles that are not read, which may show it; "
    "save what you see as a text file."
)


def page_text(page: str) -> str:
    """Return the text that a browser would show for this HTML page."""
    parser = _PageText(StyleSheet(page))
    try:
        parser.feed(page)
    except NotAMemo:
        raise
    except (AssertionError, ValueError) as error:
        raise NotAMemo("The HTML is damaged.") from error
    # Markup left open at the end is dropped unparsed: closing it takes quadratic time in some Pythons.
    if "<" not in parser.rawdata:
        parser.handle_data(parser.rawdata)
    lines = (" ".join(line.split()) for line in "".join(parser.parts).splitlines())
    return "\n".join(line for line in lines if line)


@dataclass
class _Open:
    """An element that has not ended yet."""

    tag: str
    names: set[str]
    removed: bool = False
    # An element further in can undo these two.
    invisible: bool = False
    sizeless: bool = False
    # The innermost list or table, as a place among the open elements.
    container: int = 0
    next_item: int = 1
    colour: Colour | None = BLACK
    background: Colour | None = WHITE


class _PageText(HTMLParser):
    def __init__(self, sheet: StyleSheet) -> None:
        super().__init__()
        self.parts: list[str] = []
        self._sheet = sheet
        self._open = [_Open("", set())]
        self._ancestors: Counter[str] = Counter()
        self._places: dict[str, list[int]] = {}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._end_implied_by(tag)
        given = {name: value or "" for name, value in reversed(attrs)}
        element = self._element(tag, given)
        if not element.removed:
            self.parts.append("\n" if tag in _BLOCKS else " | " if tag in ("td", "th") else "")
        if tag in _EMPTY:
            return
        self._places.setdefault(tag, []).append(len(self._open))
        self._open.append(element)
        self._ancestors.update(element.names)
        if tag == "li" and not element.removed:
            self._number(self._open[element.container], given)

    def handle_endtag(self, tag: str) -> None:
        if self._places.get(tag):
            self._end_from(self._places[tag][-1])
        elif tag in _BLOCKS:
            self.handle_data("\n")

    def handle_data(self, data: str) -> None:
        element = self._open[-1]
        if element.removed or element.invisible or element.sizeless:
            return
        if data.strip() and blends_in(element.colour, element.background):
            if self._sheet.has_unknown_colours:
                raise NotAMemo(_MAY_BE_UNSEEN)
            data = " "  # it still keeps the words around it apart
        self.parts.append(data.translate(RAISED_DIGITS) if self._ancestors["sup"] else data)

    def _element(self, tag: str, given: dict[str, str]) -> _Open:
        names = {
            tag,
            f"#{given.get('id', '').lower()}",
            *(f".{name}" for name in given.get("class", "").lower().split()),
        }
        style, parent = self._sheet.style_of(names, self._ancestors, given.get("style", "")), self._open[-1]
        if "hidden" in given or (tag == "dialog" and "open" not in given):
            style.setdefault("display", "none")
        element = _Open(tag, names, False, parent.invisible, parent.sizeless, parent.container)
        element.colour = text_colour(tag, given, style, parent.colour)
        element.background = background(given, style, parent.background)
        # Some pages hide their whole body until a script has run.
        if tag not in ("html", "body"):
            element.removed = parent.removed or tag in _LEFT_OUT or removes(style)
            if style.get("visibility", "inherit") != "inherit":
                element.invisible = style["visibility"] in ("hidden", "collapse")
            if "font-size" in style:
                element.sizeless = is_zero(style["font-size"])
        if tag in _CONTAINERS:
            element.container, element.next_item = len(self._open), _integer(given.get("start"), 1)
        return element

    def _number(self, container: _Open, given: dict[str, str]) -> None:
        if container.tag == "ol":
            number = _integer(given.get("value"), container.next_item)
            container.next_item = number + 1
            self.handle_data(f"{number}) ")
        elif container.tag == "ul":
            self.handle_data("- ")

    def _end_implied_by(self, tag: str) -> None:
        ended = _ENDS.get(tag, ())
        if tag in _BLOCKS and tag != "br":
            ended += ("p",)
        for ended_tag in ended:
            if self._places.get(ended_tag) and self._places[ended_tag][-1] > self._open[-1].container:
                self._end_from(self._places[ended_tag][-1])

    def _end_from(self, place: int) -> None:
        while len(self._open) > place:
            element = self._open.pop()
            self._places[element.tag].pop()
            self._ancestors.subtract(element.names)
            if element.tag in _BLOCKS and not element.removed:
                self.parts.append("\n")


def _integer(value: str | None, default: int) -> int:
    return int(value) if value and re.fullmatch("[0-9]{1,9}", value) else default
