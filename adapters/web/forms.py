"""The parsing of posted forms, within the limits on a request's size."""

from fastapi import Request
from starlette.datastructures import FormData
from starlette.formparsers import MultiPartException, MultiPartParser

from occledger.adapters.web.guard import OTHER_REQUEST_BYTES, REQUEST_BYTES
from occledger.domain.errors import InvalidInput

UNREADABLE_FORM = "The form could not be read; choose the file again."


async def read_form(request: Request, files: int, fields: int) -> FormData:
    """Return the posted form, which may have at most so many files and fields. Its files stay in memory."""
    limit = REQUEST_BYTES.get(request.url.path, OTHER_REQUEST_BYTES)
    try:
        if not request.headers.get("content-type", "").startswith("multipart/"):
            return await request.form(max_fields=fields)
        parser = MultiPartParser(
            request.headers, request.stream(), max_files=files, max_fields=fields, max_part_size=limit
        )
        parser.spool_max_size = limit
        return await parser.parse()
    except MultiPartException as error:
        raise InvalidInput(f"The form could not be read. {error.message}") from None
    except (KeyError, ValueError):
        raise InvalidInput(UNREADABLE_FORM) from None
