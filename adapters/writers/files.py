"""Checks on the path of an output file, and the atomic write by which the file appears whole or not at all."""

import os
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from occledger.domain.errors import InvalidInput


def suffix_of(path: str | os.PathLike[str], allowed: Collection[str]) -> str:
    """Return the path's suffix in lower case. Raise InvalidInput if it is not one of those allowed."""
    suffix = Path(path).suffix.lower()
    if suffix not in allowed:
        raise InvalidInput(f"The output file's name must end in {' or '.join(allowed)}.")
    return suffix


def refuse_overwriting(output: str | os.PathLike[str], *inputs: str) -> None:
    """Raise InvalidInput if the output is the same file as one of the inputs."""
    with suppress(OSError):
        if any(os.path.exists(path) and os.path.samefile(output, path) for path in inputs):
            raise InvalidInput(f"Writing {output} would overwrite an input; choose another name.")


def require_writable(path: str | os.PathLike[str], allowed: Collection[str]) -> None:
    """Raise InvalidInput if the file could not be written. A command checks this before it records anything."""
    suffix_of(path, allowed)
    if os.path.isdir(path) or not os.access(Path(os.path.realpath(path)).parent, os.W_OK):
        raise InvalidInput(f"The file {path} cannot be written; check its folder.")


@contextmanager
def atomic_write(target: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """Yield a stream on a temporary file, which replaces the target only if the block ends without an error."""
    path = Path(os.path.realpath(target))
    if path.exists() and not path.is_file():
        raise InvalidInput(f"The output {target} is not an ordinary file.")
    temporary = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with open(temporary, "xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(temporary, path)
    except OSError as error:
        raise InvalidInput(f"The file {target} cannot be written: {error.strerror or error}.") from None
    finally:
        with suppress(OSError):
            temporary.unlink()
