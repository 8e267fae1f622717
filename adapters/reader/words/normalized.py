"""Holds a memo's text as one line of plain words, from which offsets can be mapped back to the original."""

import html
import re
import unicodedata
from bisect import bisect_right
from collections.abc import Callable, Iterable
from functools import lru_cache

Span = tuple[int, int]

_UNUSUAL = re.compile(r"[^ -~]")
_EQUIVALENTS = {
    **dict.fromkeys("‐‑‒–—―−•·▪●◦\uf0b7\x96\x97", "-"),
    **dict.fromkeys("‘’′`", "'"),
    **dict.fromkeys("“”″", '"'),
    **dict.fromkeys("®™†‡", ""),
    "×": "x",
    "\ufffd": "?",
}
# Markdown, HTML and LaTeX markup. The named groups are the kinds that leave some text behind.
_MARKUP = re.compile(
    r"""(?P<times>\\times|\\cdot|(?<=[0-9)]\ )\\?\*(?=\ \\?[$0-9(]))
      | \\(?:text|mathrm|mathbf|textbf)\ ?\{(?P<words>[^{}]{0,200})\}
      | \[(?P<link>[^\]\[]{1,200})\]\([^()\s]{1,300}\)
      | (?P<entity>&\#?[a-zA-Z0-9]{2,8};)
      | (?P<gap><br\ ?/?>|\$\$|\\[,;\ \[\]]|\|[-:|\ ]{3,400}\||-{3,}|_{3,}|={3,}|\#{1,6}(?=\ [^0-9])|\#{2,6}(?=\ ))
      | </?(?:b|i|u|strong|em|sup)>|\\?\*+|_+|\\(?=[$%\#&.()+\-_])|\{|\}|\$(?![\ ]?[0-9.])""",
    re.X,
)
_SIGNS_OF_MARKUP = (*"\\*_[&<|{", "# ", "---", "===")
_LONE_DOLLAR = re.compile(r"\$(?![0-9])")
_SPACES = re.compile(r"   *")
# OCC's motto, page numbers, and the bullet before a numbered item.
_LETTERHEAD = re.compile(
    r"THE FOUNDATION FOR SECURE MARKETS ?|Business Sensitive ?|(?:Page|PAGE) [0-9]{1,3} (?:of|OF) [0-9]{1,3} ?"
    r"|- (?:Page )?[0-9]{1,2} - (?![0-9])|- (?=[1-9]\) )"
)
_PAGE_NUMBER = re.compile(r"\n[ \t]{0,200}(?:Page )?[0-9]{1,3}[ \t\r\n]{0,200}\f")
_PRINTED_AT = r"[0-9]{1,4}[/.-][0-9]{1,2}[/.-][0-9]{2,4},? [0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?(?:\s?[AP]M)?"
_ADDRESS = r"(?:https?://|file:/|about:)\S{1,300}"
_PAGE_COUNT = r"(?:Page )?[0-9]{1,3} ?(?:/|of) ?[0-9]{1,3}"
# A line that a browser or printer adds to a page: the time of printing, the address or the page count.
PRINTED_LINE = (
    rf"{_PRINTED_AT}(?:[ \t][^\n]{{0,250}})?|(?:[^\n:]{{0,150}}[ \t])?{_ADDRESS}[ \t]+{_PAGE_COUNT}|{_ADDRESS}"
    rf"|{_PAGE_COUNT}(?:[ \t]+{_PRINTED_AT})?|(?:[^\n:]{{0,80}}[ \t])?Page [0-9]{{1,3}}(?: of [0-9]{{1,3}})?"
    r"(?:[ \t][^\n:$]{0,60})?"
)
_PAGE_LINE = re.compile(rf"^[ \t\f]{{0,200}}(?:{PRINTED_LINE})[ \t\r]{{0,200}}$|^(?:> ?){{1,9}}", re.M)
# Each starts with a fixed character, which makes the search quick.
_SIGNS_OF_PAGE_LINES = list(
    map(
        re.compile,
        (
            ":(?://|(?<=[0-9]:)[0-9])",
            "about:",
            "\n>",
            "Page [0-9]",
            " of (?<=[0-9] of )[0-9]",
            r"\n[0-9]{1,2}/[0-9]{1,2}\s",
        ),
    )
)


class NormalizedText:
    """A text that is cleaned up step by step, and remembers where each of its characters came from.

    The grammars match the clean text, but a quotation must point into the file that the user gave.
    """

    def __init__(self, text: str) -> None:
        self.text = text
        # For each rewrite: where each piece starts afterwards, and where it started before.
        self._offset_maps: list[tuple[list[int], list[int]]] = []

    def rewrite(self, edits: Iterable[tuple[int, int, str]]) -> None:
        """Replace ranges of the text. Each edit is (start, end, new text), in order and without overlap."""
        pieces: list[str] = []
        after, before = [0], [0]
        copied = length = 0
        for start, end, new in edits:
            pieces += (self.text[copied:start], new)
            length += start - copied + len(new)
            copied = end
            if end - start != len(new):
                after.append(length)
                before.append(end)
        if pieces:
            self.text = "".join(pieces) + self.text[copied:]
        if len(after) > 1:
            self._offset_maps.append((after, before))

    def substitute(self, pattern: re.Pattern[str], new: str | Callable[[re.Match[str]], str]) -> None:
        """Replace each match of the pattern with `new`, or with what `new` returns for the match."""
        matches = pattern.finditer(self.text)
        if isinstance(new, str):
            edits = [(match.start(), match.end(), new) for match in matches]
        else:
            edits = [(match.start(), match.end(), new(match)) for match in matches]
        if edits:
            self.rewrite(edits)

    def original_span(self, start: int, end: int) -> Span:
        """Return the offsets in the original text of these offsets in the present one."""
        last = max(end - 1, start)
        for after, before in reversed(self._offset_maps):
            index = bisect_right(after, start) - 1
            start += before[index] - after[index]
            index = bisect_right(after, last, index) - 1
            last += before[index] - after[index]
        return start, max(last, start) + 1

    def drop_page_lines(self) -> None:
        """Remove a browser's header and footer, and the marks of quoted mail. This needs the line breaks."""
        if "\n" in self.text and any(sign.search(self.text) for sign in _SIGNS_OF_PAGE_LINES):
            self.substitute(_PAGE_LINE, "")

    def normalize_characters(self) -> None:
        """Join the lines, and replace typographic characters with their plain equivalents."""
        if "\f" in self.text:
            self.substitute(_PAGE_NUMBER, " ")
        self.text = self.text.replace("\n", " ").replace("\r", " ").replace("\f", " ").replace("\t", " ")
        if not (self.text.isascii() and self.text.isprintable()):
            self.substitute(_UNUSUAL, lambda match: _plain_character(match[0]))
        self.substitute(_SPACES, " ")

    def strip_markup(self) -> None:
        """Remove Markdown, HTML and LaTeX markup, and keep the words inside it."""
        if any(sign in self.text for sign in _SIGNS_OF_MARKUP) or _LONE_DOLLAR.search(self.text):
            self.substitute(_MARKUP, _without_markup)
        self.collapse_spaces()

    def collapse_spaces(self) -> None:
        """Replace each run of spaces with one space."""
        if "  " in self.text:
            self.substitute(_SPACES, " ")

    def drop_letterhead(self) -> None:
        """Remove OCC's motto and the page numbers, which may fall in the middle of a sentence."""
        self.substitute(_LETTERHEAD, "")


def lowered(text: str) -> str:
    """Return the text in lower case with every offset unchanged, which `str.lower` promises only for ASCII."""
    return text.lower() if text.isascii() else text.encode("ascii", "replace").decode().lower()


@lru_cache(maxsize=4096)
def _plain_character(character: str) -> str:
    if character in _EQUIVALENTS:
        return _EQUIVALENTS[character]
    category = unicodedata.category(character)
    if character.isspace() or category == "Cc":
        return " "
    if category in ("Cf", "Mn"):
        return ""
    if category in ("No", "Nd"):
        return "?"  # a fraction or a raised digit must not join the number beside it
    return "".join(part for part in unicodedata.normalize("NFKD", character) if not unicodedata.combining(part))


def _without_markup(match: re.Match[str]) -> str:
    if match["times"]:
        return " x "
    if match["entity"]:
        return "".join(c if " " <= c <= "~" else _plain_character(c) for c in html.unescape(match[0]))
    if match["gap"]:
        return " "
    return match["words"] or match["link"] or ""
