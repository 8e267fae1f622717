"""The system that moves money and shares on the book's postings."""

from decimal import Decimal
from typing import NamedTuple


class Moved(NamedTuple):
    """All that has been moved under one key, and the book whose posting last changed it."""

    leg: tuple
    total: Decimal
    book: str


def leg_of(posting):
    """What a posting is for, from its fields as JSON has them."""
    return tuple(str(posting[field]) for field in ("account", "date", "symbol", "action", "leg", "asset"))


class Receiver:
    """Moves each posting's total, less what it has already moved under the posting's key."""

    def __init__(self):
        self.moved = {}

    def receive(self, postings, book):
        for posting in postings:
            self.moved[posting["key"]] = Moved(leg_of(posting), Decimal(posting["total"]), book)
