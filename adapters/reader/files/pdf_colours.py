"""Takes white text off a PDF's page where nothing but the paper lies behind it."""

from ctypes import c_float, c_uint
from typing import Any, NamedTuple

from occledger.adapters.reader.files.colours import WHITE, blends_in

# On a page with more shapes than this, comparing each with each piece of text would take too long.
_MOST_SHAPES = 1000


class _Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    def overlaps(self, other: "_Box") -> bool:
        return (
            self.left < other.right and other.left < self.right and self.bottom < other.top and other.bottom < self.top
        )


def remove_white_text(page: Any) -> None:
    """Remove white text from the page in memory, unless a picture or a coloured shape may lie behind it."""
    from pypdfium2 import raw

    white_text, shapes = [], []
    for index in range(raw.FPDFPage_CountObjects(page)):
        item = raw.FPDFPage_GetObject(page, index)
        kind = raw.FPDFPageObj_GetType(item)
        if kind == raw.FPDF_PAGEOBJ_TEXT:
            has_no_outline = raw.FPDFTextObj_GetTextRenderMode(item) == raw.FPDF_TEXTRENDERMODE_FILL
            if has_no_outline and _is_white(item):
                white_text.append(item)
        elif kind != raw.FPDF_PAGEOBJ_PATH or not _is_white(item):  # a browser paints the paper itself white
            shapes.append(item)
    if not white_text or len(shapes) > _MOST_SHAPES:
        return
    boxes = [_box_of(shape) for shape in shapes]
    for item in white_text:
        if not any(map(_box_of(item).overlaps, boxes)) and raw.FPDFPage_RemoveObject(page, item):
            raw.FPDFPageObj_Destroy(item)


def _is_white(item: Any) -> bool:
    from pypdfium2 import raw

    red, green, blue, alpha = (c_uint() for _ in range(4))
    has_colour = raw.FPDFPageObj_GetFillColor(item, red, green, blue, alpha)
    return bool(has_colour) and blends_in((red.value, green.value, blue.value), WHITE)


def _box_of(item: Any) -> _Box:
    from pypdfium2 import raw

    sides = [c_float() for _ in range(4)]
    raw.FPDFPageObj_GetBounds(item, *sides)
    return _Box(*(side.value for side in sides))
