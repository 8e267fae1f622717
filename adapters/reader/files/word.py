"""Extracts the text of a Word document as a person sees it, with its tracked changes accepted (ECMA-376, part 1)."""

import io
import posixpath
import re
from xml.etree.ElementTree import Element

from occledger.adapters.reader import limits
from occledger.adapters.reader.files.colours import Colour
from occledger.adapters.reader.files.office import Package
from occledger.adapters.reader.files.page import RAISED_DIGITS
from occledger.adapters.reader.files.word_styles import (
    Numbering,
    Styles,
    has_colour_of_background,
    is_raised,
    is_unseen,
    page_colour,
)
from occledger.adapters.reader.limits import NotAMemo

_MARKS = {"tab": " ", "ptab": " ", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
# Properties, tracked deletions, the old place of moved text, and phonetic guides.
_LEFT_OUT = ("pPr", "rPr", "sdtPr", "del", "moveFrom", "rt")
_DELETED = {"tr": "trPr/del", "tc": "tcPr/cellDel"}
# In an equation, the parts of a fraction and a power must not run together into one number.
_IN_EQUATIONS = {"num": "({})", "den": "/({})", "sup": "^({})", "sub": "({})"}
_SYMBOL_FONT = {f"F0{ord(character):X}": character for character in " #%()+,-./0123456789:="}
_SYMBOL_FONT |= {"F0B4": "x", "F0B7": "-"}
_HEADING_LINES = (r"# ?[0-9]{4,6}\b", r"(?i)\bdate ?:", r"(?i)\bsubject ?:")


def word_text(data: bytes) -> str:
    """Return the text of a Word document."""
    package = Package(io.BytesIO(data))
    main = package.main()
    document = package.xml(main)
    if document.tag != "document":
        raise NotAMemo("This is an Office document, but not Word's; save the memo as PDF or text.")
    try:
        reader = _Text(package, main, page_colour(document))
        body = reader.of(document)
        reader.require_closed_fields()
        headers = "".join(reader.of(package.xml(name)) for name in package.related(main, "header"))
    except RecursionError:
        raise NotAMemo("The Word document is nested past the limit.") from None
    return (_heading_in(headers, body) + body).removesuffix("\n")


def beside_the_text(data: bytes) -> tuple[list[tuple[str, bytes]], list[str]]:
    """Return the files that are embedded in the document, and the names of its other parts that are not read."""
    package = Package(io.BytesIO(data))
    main = package.main()
    embedded = [(posixpath.basename(name), package.read(name)) for name in package.names() if "/embeddings/" in name]
    unread = [posixpath.basename(name) for name in package.related(main, "image", "chart", "diagramData")]
    for kind, words in (("comments", "the comments"), ("header", "the page header"), ("footer", "the page footer")):
        if any(package.xml(name).find(".//t") is not None for name in package.related(main, kind)):
            unread.append(words)
    return embedded, unread


def _heading_in(headers: str, body: str) -> str:
    """A page header is left out, but for the memo's number, date or subject where the body lacks it."""
    lacking = [pattern for pattern in _HEADING_LINES if not re.search(pattern, body[:600])]
    lines = dict.fromkeys(headers.splitlines(keepends=True))
    return "".join(line for line in lines if any(re.search(pattern, line) for pattern in lacking))


class _Text:
    def __init__(self, package: Package, main: str, page: Colour | None) -> None:
        def part(kind: str) -> Element:
            usual = [name for name in package.names() if name == f"word/{kind}.xml"]
            names = package.related(main, kind) or usual
            return package.xml(names[0]) if names else Element(kind)

        self._styles, self._numbering = Styles(part("styles")), Numbering(part("numbering"))
        self._notes = {
            (f"{note.tag}Reference", note.get("id")): note for note in (*part("footnotes"), *part("endnotes"))
        }
        self._paragraph = Element("p")
        # The footnotes and text boxes of the paragraph. They follow it, so that they cut no sentence in two.
        self._asides: list[Element] = []
        # For each field that is open, whether its code is still running. Only the result after it is shown.
        self._fields: list[bool] = []
        self._background = page

    def of(self, element: Element) -> str:
        behind = self._background
        if element.tag in ("p", "tc", "tr", "tbl"):
            self._background = self._styles.background_in(element, behind)
        elif element.tag == "hdr":
            self._background = None  # a letterhead may have a banner behind its text
        words = self._words_of(element)
        self._background = behind
        return words

    def _words_of(self, element: Element) -> str:
        tag = element.tag
        if tag in _LEFT_OUT or (tag in _DELETED and element.find(_DELETED[tag]) is not None):
            return ""
        if tag in ("altChunk", "subDoc"):
            raise NotAMemo("The Word document takes part of its text from another file; save it as PDF.")
        if tag == "p":
            return self._of_paragraph(element)
        if tag == "r":
            return self._of_run(element)
        if tag == "t":
            return element.text or ""
        if tag == "sym":
            known = _SYMBOL_FONT if element.get("font") == "Symbol" else {}
            return known.get(element.get("char", "").upper(), "\ufffd")
        if tag == "AlternateContent":
            # Each branch is the same content, written for another version of Word.
            branches = [branch for branch in element if branch.find(".//t") is not None] or list(element)
            return "".join(map(self.of, branches[:1]))
        if tag == "txbxContent":
            self._asides += element
            return ""
        if tag in ("footnoteReference", "endnoteReference"):
            self._asides += self._notes.pop((tag, element.get("id")), ())
            return ""
        words = _MARKS.get(tag) or "".join(map(self.of, element))
        if len(words) > limits.TEXT_CHARACTERS:
            raise NotAMemo(limits.TOO_LONG)
        return _IN_EQUATIONS.get(tag, "{}").format(words)

    def _of_paragraph(self, paragraph: Element) -> str:
        outer = self._paragraph, self._asides
        self._paragraph, self._asides = paragraph, []
        words = "".join(map(self.of, paragraph))
        asides = self._asides
        self._paragraph, self._asides = outer
        mark_is_gone = any(paragraph.find(f"pPr/rPr/{tag}") is not None for tag in ("del", "moveFrom"))
        if not words.strip() and not asides and (mark_is_gone or paragraph.find(".//t") is not None):
            return ""  # a list item of which nothing is left must not leave its number behind
        name, level = (self._styles.of_paragraph(paragraph, f"numPr/{tag}") for tag in ("numId", "ilvl"))
        ending = "" if mark_is_gone and not asides else "\n"
        return self._numbering.label(name, level) + words + ending + "".join(map(self.of, asides))

    def _of_run(self, run: Element) -> str:
        formats = self._styles.of_run(run, self._paragraph)
        unseen, pieces = is_unseen(formats), []
        for part in run:
            if part.tag == "fldChar":
                self._follow_field(part.get("fldCharType"))
            elif not unseen and not any(self._fields):
                pieces.append(self.of(part))
        words = "".join(pieces)
        if has_colour_of_background(formats, self._background):
            return re.sub(r"\S+", " ", words)  # it still keeps the words around it apart
        return words.translate(RAISED_DIGITS) if is_raised(formats) else words

    def _follow_field(self, step: str | None) -> None:
        if step == "begin":
            self._fields.append(True)
        elif step == "separate" and self._fields:
            self._fields[-1] = False
        elif self._fields:
            self._fields.pop()

    def require_closed_fields(self) -> None:
        """A field whose code never ends would hide all the text after it."""
        if any(self._fields):
            raise NotAMemo("The Word document has a damaged field; save it as PDF.")
