"""Applies a Word document's styles and lists, which hide, strike through, colour, raise and number its text."""

import re
from xml.etree.ElementTree import Element

from occledger.adapters.reader.files.colours import WHITE, Colour, blends_in, colour_of

_OFF = ("0", "false", "off")
_UNSEEN = ("vanish", "strike", "dstrike")
_SHADING = {"tbl": "tblPr/shd", "tr": "tblPrEx/shd", "tc": "tcPr/shd"}
# Word itself allows no longer chain of styles, and a damaged document may have a loop.
_LONGEST_CHAIN = 10


def value_of(element: Element, path: str) -> str | None:
    """Return the value of a property, or None if it is not set. A property without a value is switched on."""
    found = element.find(path)
    return None if found is None else found.get("val", "true")


class Styles:
    """The styles of a Word document, from which its paragraphs and runs inherit their formats."""

    def __init__(self, styles: Element) -> None:
        self._defaults = styles.findall("docDefaults/rPrDefault")
        self._by_id = {style.get("styleId"): style for style in styles.findall("style")}

    def of_paragraph(self, paragraph: Element, path: str) -> str | None:
        """Return a property that is set on the paragraph, or else by its style."""
        return _first([paragraph, *self._chain(value_of(paragraph, "pPr/pStyle"))], f"pPr/{path}")

    def of_run(self, run: Element, paragraph: Element) -> list[Element]:
        """Return everything that formats the run, the strongest first."""
        run_style, inherited = value_of(run, "rPr/rStyle"), value_of(paragraph, "pPr/pStyle")
        return [run, *self._chain(run_style), *self._chain(inherited), *self._defaults]

    def background_in(self, element: Element, behind: Colour | None) -> Colour | None:
        """Return the colour behind the text of a paragraph, cell, row or table, or None if it is not known."""
        if element.tag == "p":
            return _shading([element, *self._chain(value_of(element, "pPr/pStyle"))], "pPr/shd", behind)
        # A table's style may shade only some cells, such as those of its first row.
        if any(style.find(".//shd") is not None for style in self._chain(value_of(element, "tblPr/tblStyle"))):
            return None
        return _shading([element], _SHADING[element.tag], behind)

    def _chain(self, name: str | None) -> list[Element]:
        chain: list[Element] = []
        while name is not None and name in self._by_id and len(chain) < _LONGEST_CHAIN:
            chain.append(self._by_id[name])
            name = value_of(chain[-1], "basedOn")
        return chain


def is_unseen(formats: list[Element]) -> bool:
    """Return whether text with these formats is hidden or struck through."""
    return any(_first(formats, f"rPr/{name}") not in (None, *_OFF) for name in _UNSEEN)


def page_colour(document: Element) -> Colour | None:
    """Return the colour of a document's pages, or None if a floating shape or picture may lie behind the text."""
    if any(element.tag in ("anchor", "pict", "fill") for element in document.iter()):
        return None
    background = document.find("background")
    colour = "auto" if background is None else background.get("color", "auto")
    return WHITE if colour == "auto" else colour_of(colour)


def has_colour_of_background(formats: list[Element], behind: Colour | None) -> bool:
    """Return whether a run is lost against its highlight, its shading, or else the colour `behind` it."""
    colour, highlight = _first(formats, "rPr/color"), _first(formats, "rPr/highlight")
    if colour in (None, "auto"):  # Word then chooses one that stands out
        return False
    background = _shading(formats, "rPr/shd", behind) if highlight in (None, "none") else colour_of(highlight)
    return blends_in(colour_of(colour), background)


def _shading(formats: list[Element], path: str, behind: Colour | None) -> Colour | None:
    shading = next((found for element in formats for found in element.findall(path)), None)
    if shading is None or shading.get("val") == "nil":
        return behind
    if shading.get("val", "clear") != "clear":  # a pattern
        return None
    fill = shading.get("fill", "auto")
    if fill == "auto":
        return None if shading.get("themeFill") else behind
    return colour_of(fill)


def is_raised(formats: list[Element]) -> bool:
    """Return whether these formats make a run superscript."""
    return _first(formats, "rPr/vertAlign") == "superscript"


def _first(formats: list[Element], path: str) -> str | None:
    values = (value_of(element, path) for element in formats)
    return next((value for value in values if value is not None), None)


class Numbering:
    """Word numbers a list by itself, so the numbers are not in the text."""

    def __init__(self, numbering: Element) -> None:
        self._lists = {element.get("numId"): element for element in numbering.findall("num")}
        self._designs = {element.get("abstractNumId"): element for element in numbering.findall("abstractNum")}
        # For each list, the number of the last item at each level.
        self._counts: dict[str, dict[int, int]] = {}

    def label(self, name: str | None, level: str | None) -> str:
        """Return what stands before the next paragraph. Plain numbers and letters all become OCC's `1)`."""
        if name is None or name == "0":
            # Without a definition, nothing but other text tells where a list ends.
            self._counts = {list_id: counts for list_id, counts in self._counts.items() if list_id in self._lists}
            return ""
        depth = _integer(level, 0)
        formats = self._formats(name, depth)
        counts = {level: count for level, count in self._counts.get(name, {}).items() if level <= depth}
        start = _integer(_first(formats, "startOverride") or _first(formats, "start"), 1)
        counts[depth] = counts.get(depth, start - 1) + 1
        self._counts[name] = counts
        form, pattern = _first(formats, "numFmt"), _first(formats, "lvlText") or ""
        if form == "bullet":
            return "- "
        if form == "none":
            return re.sub("%[1-9]", "", pattern) + " "
        if re.search("[A-Za-z$#]", pattern):
            return re.sub("%([1-9])", lambda found: str(counts.get(int(found[1]) - 1, 1)), pattern) + " "
        return f"{counts[depth]}) "

    def _formats(self, name: str, depth: int) -> list[Element]:
        if name not in self._lists:
            return []
        definition, level = self._lists[name], f"[@ilvl='{depth}']"
        design = self._designs.get(value_of(definition, "abstractNumId"), definition)
        overrides = definition.findall(f"lvlOverride{level}") + definition.findall(f"lvlOverride{level}/lvl")
        return overrides + design.findall(f"lvl{level}")


def _integer(value: str | None, default: int) -> int:
    return int(value) if value and re.fullmatch("[0-9]{1,9}", value) else default
