"""Streams the items of a user's JSON file."""

import json
import re
from collections.abc import Iterator
from typing import IO

from occledger.adapters.files.tables import UserFile
from occledger.domain.errors import InvalidInput

_CHUNK = 1 << 16
_GAP = re.compile(r"[\s,\[\]]*")
# The first key that holds an array, after any that hold plain values.
_WRAPPER = re.compile(
    r'\s*\{(?:\s*"\w{1,40}"\s*:\s*(?:"[^"]{0,200}"|[\w.-]{1,40})\s*,){0,20}\s*"(\w{1,40})"\s*:\s*(?=\[)'
)
_MORE_ITEMS = re.compile(r"\[\s*\{")
_NEXT_PAGE = re.compile(r'"next_page_token"\s*:\s*"[^"]')


def is_json(file: UserFile) -> bool:
    """Return whether a file begins as JSON or JSON Lines does."""
    return bool(re.match(r'\[\s*[\]{\[]|\{\s*"', file.opening))


def json_items(file: UserFile, item_key: str = "") -> Iterator[tuple[int, object]]:
    """Yield the items of a JSON array, bare or under a key, or of JSON Lines, each with its line.

    An object whose first array is under `item_key` is itself an item, and not a wrapper around the items. For example,
    a contract may list its deliverables under "deliverables".
    """
    with file.open_text() as text:
        cursor = _Cursor(text)
        wrapper = cursor.skip_wrapper(item_key)
        while True:
            cursor.skip_to_next_item()
            if cursor.open_arrays == 0 and (wrapper or cursor.is_at_end):
                _note_unread_parts(file, wrapper + cursor.read_ahead(), cursor.line)
                return
            try:
                item = cursor.read_item()
            except (ValueError, RecursionError):
                raise InvalidInput(f"The file {file.name} is not sound JSON, at line {cursor.line}.") from None
            yield cursor.line, item


def _note_unread_parts(file: UserFile, text_around_items: str, last_line: int) -> None:
    if _MORE_ITEMS.search(text_around_items):
        file.not_read(f"the lists after the first, which ends on line {last_line}")
    if _NEXT_PAGE.search(text_around_items):
        file.note("The file has a next_page_token, so it is only one page of the answer.")


class _Cursor:
    """A place in a JSON text, of which only a few chunks are in memory at a time."""

    def __init__(self, text: IO[str]) -> None:
        self._text = text
        # Numbers stay text, so that no amount passes through a float.
        self._decoder = json.JSONDecoder(parse_float=str, parse_int=str)
        self._buffer = text.read(_CHUNK)
        self._position = 0
        # The place in the buffer up to which `line` has counted the line breaks.
        self._counted_to = 0
        # The line on which the latest item starts.
        self.line = 1
        self.open_arrays = 0

    @property
    def is_at_end(self) -> bool:
        return self._position == len(self._buffer)

    def skip_wrapper(self, item_key: str) -> str:
        """Pass the opening of an object that wraps the items, and return it. It is empty if there is none."""
        wrapper = _WRAPPER.match(self._buffer)
        if not wrapper or wrapper[1] == item_key:
            return ""
        self._position = wrapper.end()
        self._count_lines()
        return wrapper[0]

    def skip_to_next_item(self) -> None:
        """Pass the spaces, commas and brackets that stand between items."""
        while True:
            self._refill()
            gap = _GAP.match(self._buffer, self._position)
            assert gap is not None
            self.open_arrays += gap[0].count("[") - gap[0].count("]")
            self._position = gap.end()
            self._count_lines()
            if not self.is_at_end:
                return
            more = self._text.read(_CHUNK)
            if not more:
                return
            self._buffer += more

    def read_item(self) -> object:
        item, self._position = self._decoder.raw_decode(self._buffer, self._position)
        return item

    def read_ahead(self) -> str:
        """Return the rest of the buffer and one chunk more. No item can be read afterwards."""
        return self._buffer[self._position :] + self._text.read(_CHUNK)

    def _count_lines(self) -> None:
        self.line += self._buffer.count("\n", self._counted_to, self._position)
        self._counted_to = self._position

    def _refill(self) -> None:
        """If less than a chunk lies ahead, drop the text that has been counted, and read more."""
        if len(self._buffer) - self._position < _CHUNK:
            self._buffer = self._buffer[self._counted_to :] + self._text.read(2 * _CHUNK)
            self._position -= self._counted_to
            self._counted_to = 0
