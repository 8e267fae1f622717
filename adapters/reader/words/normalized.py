"""A memo as one line of plain words, with the way back to offsets in the original."""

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
_FURNITURE = re.compile(
    r"THE FOUNDATION FOR SECURE MARKETS ?|Business Sensitive ?|(?:Page|PAGE) [0-9]{1,3} (?:of|OF) [0-9]{1,3} ?"
    r"|- (?:Page )?[0-9]{1,2} - (?![0-9])|- (?=[1-9]\) )"
)
_PAGE_NUMBER = re.compile(r"\n[ \t]{0,200}(?:Page )?[0-9]{1,3}[ \t\r\n]{0,200}\f")
_PRINTED_AT = r"[0-9]{1,4}[/.-][0-9]{1,2}[/.-][0-9]{2,4},? [0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?(?:\s?[AP]M)?"
_ADDRESS = r"(?:https?://|file:/|about:)\S{1,300}"
_PAGE_COUNT = r"(?:Page )?[0-9]{1,3} ?(?:/|of) ?[0-9]{1,3}"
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


class Flat:
    def __init__(self, text: str) -> None:
        self.text = text
        # For each rewrite: where each piece starts afterwards, and where it started before.
        self._layers: list[tuple[list[int], list[int]]] = []

    def rewrite(self, edits: Iterable[tuple[int, int, str]]) -> None:
        """Replaces ranges of the text, which must be in order and not overlap."""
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
            self._layers.append((after, before))

    def substitute(self, pattern: re.Pattern[str], new: str | Callable[[re.Match[str]], str]) -> None:
        found = pattern.finditer(self.text)
        if edits := [(m.start(), m.end(), new if isinstance(new, str) else new(m)) for m in found]:
            self.rewrite(edits)

    def original(self, start: int, end: int) -> Span:
        last = max(end - 1, start)
        for after, before in reversed(self._layers):
            index = bisect_right(after, start) - 1
            start += before[index] - after[index]
            index = bisect_right(after, last, index) - 1
            last += before[index] - after[index]
        return start, max(last, start) + 1

    def drop_page_lines(self) -> None:
        """Before line breaks are lost: a browser's header and footer, and the marks of quoted mail."""
        if "\n" in self.text and any(sign.search(self.text) for sign in _SIGNS_OF_PAGE_LINES):
            self.substitute(_PAGE_LINE, "")

    def plain_characters(self) -> None:
        if "\f" in self.text:
            self.substitute(_PAGE_NUMBER, " ")
        self.text = self.text.replace("\n", " ").replace("\r", " ").replace("\f", " ").replace("\t", " ")
        if not (self.text.isascii() and self.text.isprintable()):
            self.substitute(_UNUSUAL, lambda match: _plain_character(match[0]))
        self.substitute(_SPACES, " ")

    def plain_words(self) -> None:
        if any(sign in self.text for sign in _SIGNS_OF_MARKUP) or _LONE_DOLLAR.search(self.text):
            self.substitute(_MARKUP, _without_markup)
        self.single_spaces()

    def single_spaces(self) -> None:
        if "  " in self.text:
            self.substitute(_SPACES, " ")

    def drop_furniture(self) -> None:
        self.substitute(_FURNITURE, "")


def lowered(text: str) -> str:
    """Lower case with every offset kept, which `str.lower` does not promise outside ASCII."""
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
    return " " if match["gap"] else match["words"] or match["link"] or ""
