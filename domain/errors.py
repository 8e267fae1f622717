"""Errors a user can cause or meet. Each message is one sentence that says what to do next."""

from pydantic import ValidationError


class LedgerError(Exception):
    """The base of every error that occledger raises on purpose."""


class InvalidInput(LedgerError, ValueError):
    """A symbol, date, position or file cannot be used as given."""


class NotFound(InvalidInput):
    """The ledger has no memo with that id."""


class StoreError(LedgerError):
    """The ledger is missing, damaged, locked, out of space or out of reach."""


def quoted(text: object, limit: int = 60) -> str:
    """Return a user's text, shortened and free of control characters, for use in a message."""
    words = str(text)
    return repr(words if len(words) <= limit else words[:limit] + "...")


def first_problem(error: ValidationError) -> str:
    """Return the first of pydantic's complaints, after the path of the field that it is about."""
    problem = error.errors()[0]
    where = ".".join(map(str, problem["loc"]))
    return f"{where}: {problem['msg']}" if where else problem["msg"]
