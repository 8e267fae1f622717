"""Streams the items of a user's JSON file."""

import json
import re
from collections.abc import Iterator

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

    An object whose first array is under `item_key` is itself an item, as a contract is that lists its deliverables.
    """
    decoder = json.JSONDecoder(parse_float=str, parse_int=str)
    with file.open_text() as text:
        buffer = text.read(_CHUNK)
        wrapper = _WRAPPER.match(buffer)
        if wrapper and wrapper[1] == item_key:
            wrapper = None
        position = counted = wrapper.end() if wrapper else 0
        line, depth = 1 + buffer.count("\n", 0, position), 0
        while True:
            if len(buffer) - position < _CHUNK:
                buffer, position, counted = buffer[counted:] + text.read(2 * _CHUNK), position - counted, 0
            gap = _GAP.match(buffer, position)
            assert gap is not None
            depth += gap[0].count("[") - gap[0].count("]")
            line, position, counted = line + buffer.count("\n", counted, gap.end()), gap.end(), gap.end()
            if position == len(buffer) and (more := text.read(_CHUNK)):
                buffer += more
                continue
            if not depth and (wrapper or position == len(buffer)):
                around = (wrapper[0] if wrapper else "") + buffer[position:] + text.read(_CHUNK)
                if _MORE_ITEMS.search(around):
                    file.not_read(f"the lists after the first, which ends on line {line}")
                if _NEXT_PAGE.search(around):
                    file.note("The file has a next_page_token, so it is only one page of the answer.")
                return
            try:
                item, position = decoder.raw_decode(buffer, position)
            except (ValueError, RecursionError):
                raise InvalidInput(f"The file {file.name} is not sound JSON, at line {line}.") from None
            yield line, item
