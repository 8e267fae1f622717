"""Keeps passwords out of anything that is shown."""

import re

_IN_URL = re.compile(r"(:/{1,2}[^/:@\s]{0,200}:)(?:\S{0,500}(?=@)|(?![0-9]{1,5}\b)[^\s)]{1,500})")
_AS_SETTING = re.compile(r"(password\s*=\s*)(?:'(?:[^'\\]|\\.){0,500}'|[^&\s]+)", re.I)


def without_passwords(text: str) -> str:
    """Return the text with *** for each password, whether it is in a URL or in a `password=` setting."""
    return _AS_SETTING.sub(r"\1***", _IN_URL.sub(r"\1***", text))
