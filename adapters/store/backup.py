"""The log as JSON Lines: a header, then each event exactly as it is stored."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from occledger.adapters.files.encoding import encoding_of
from occledger.adapters.store.schema import FORMAT_VERSION
from occledger.adapters.store.seal import BrokenEvent, Chain
from occledger.adapters.store.snapshot import Snapshot
from occledger.domain.errors import InvalidInput
from occledger.domain.memos.events import Event


def refuse_other_files(path: Path) -> None:
    """An export may have any name, so only an earlier export is ever replaced."""
    if path.is_file():
        with open(path, "rb") as existing:
            if not b'{"occledger": "export"'.startswith(existing.read(22)):
                raise InvalidInput(f"{path} exists and is not an export; choose another name.")


def write_export(snapshot: Snapshot, output: IO[bytes]) -> int:
    """Returns the position. A broken chain is refused, since that backup could not be restored."""
    head = snapshot.head()
    header = {"occledger": "export", "format": FORMAT_VERSION, "position": head, "hash": snapshot.hash_at(head)}
    output.write(json.dumps(header).encode() + b"\n")
    for _, state in snapshot.verified_log():
        output.write(state + b"\n")
    return head


def read_export(path: Path) -> Iterator[tuple[Event, bytes]]:
    """Each event, verified. The end of the file is checked last, so use nothing until all are read."""
    try:
        with open(path, "rb") as probe:
            encoding = encoding_of(probe.read(2048), ())
        with open(path, encoding=encoding, errors="replace") as text:
            lines = (line.strip(" \t\r\n").encode() for line in text if not line.isspace())
            position, last_hash = _header(next(lines, b""), path)
            chain = Chain()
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


def _header(line: bytes, path: Path) -> tuple[int, str]:
    try:
        header = json.loads(line)
        newer, found = header["format"] > FORMAT_VERSION, (header["position"], header["hash"])
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InvalidInput(f"{path} is not a ledger export.") from None
    if newer:
        raise InvalidInput(f"The export is in format {header['format']}, from a newer release; upgrade occledger.")
    return found
