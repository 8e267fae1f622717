"""The log as JSON Lines: a header, then each event exactly as it is stored."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, NamedTuple, Protocol, TypeVar

from occledger.adapters.files.encoding import encoding_of
from occledger.adapters.store.format import BrokenEvent
from occledger.adapters.store.schema import FORMAT_VERSION
from occledger.domain.errors import InvalidInput


def refuse_other_files(path: Path, export: "Export") -> None:
    """An export may have any name, so only an earlier export of the same sort is ever replaced."""
    opening = f'{{"occledger": "{export.name}"'.encode()
    if path.is_file():
        with open(path, "rb") as existing:
            if not opening.startswith(existing.read(len(opening))):
                raise InvalidInput(f"{path} exists and is not an export; choose another name.")


Entry = TypeVar("Entry", covariant=True)


class Follower(Protocol[Entry]):
    """Checks that events follow one another, as `Chain` does for the ledger."""

    position: int
    hash: str

    def follow(self, position: int, state: bytes) -> Entry: ...


class Export(NamedTuple):
    """What an export's header calls it, and the newest format that this release knows."""

    name: str
    log: str
    format: int


LEDGER_EXPORT = Export("export", "ledger", FORMAT_VERSION)


def write_export(output: IO[bytes], export: Export, head: int, last_hash: str, states: Iterable[bytes]) -> int:
    """`states` should stop at a broken chain, since that backup could not be restored. Returns the position."""
    header = {"occledger": export.name, "format": export.format, "position": head, "hash": last_hash}
    output.write(json.dumps(header).encode() + b"\n")
    for state in states:
        output.write(state + b"\n")
    return head


def read_export(path: Path, export: Export, chain: Follower[Entry]) -> Iterator[tuple[Entry, bytes]]:
    """Each event, verified. The end of the file is checked last, so use nothing until all are read."""
    try:
        with open(path, "rb") as probe:
            encoding = encoding_of(probe.read(2048), ())
        with open(path, encoding=encoding, errors="replace") as text:
            lines = (line.strip(" \t\r\n").encode() for line in text if not line.isspace())
            position, last_hash = _header(next(lines, b""), path, export)
            for state in lines:
                yield chain.follow(chain.position + 1, state), state
    except OSError as error:
        raise InvalidInput(f"The export {path} cannot be read: {error.strerror}.") from None
    except BrokenEvent as broken:
        raise InvalidInput(
            f"The export is damaged: the event at position {broken.position} {broken.problem}."
        ) from None
    if (chain.position, chain.hash) != (position, last_hash):
        raise InvalidInput(
            f"The export is damaged: its events end at position {chain.position}, not as its header says."
        )


def _header(line: bytes, path: Path, export: Export) -> tuple[int, str]:
    other = InvalidInput(f"{path} is not a {export.log} export.")
    try:
        header = json.loads(line)
        newer, found = header["format"] > export.format, (header["position"], header["hash"])
    except (ValueError, KeyError, TypeError, RecursionError):
        raise other from None
    if header.get("occledger", "export") != export.name:
        raise other
    if newer:
        raise InvalidInput(f"The export is in format {header['format']}, from a newer release; upgrade occledger.")
    return found
