"""Decides whether text has the colour of its background, as white on white does, so that nobody sees it."""

import re

# Red, green and blue, or the name of a colour whose parts are not known here.
Colour = tuple[int, ...] | str

WHITE: Colour = (255, 255, 255)
BLACK: Colour = (0, 0, 0)
TRANSPARENT: Colour = "transparent"

_NAMED = {"white": WHITE, "black": BLACK}
_HEX = re.compile(r"#?([0-9a-f]{6}|[0-9a-f]{3})")
_RGB = re.compile(r"rgba?\(([0-9]{1,3}),([0-9]{1,3}),([0-9]{1,3})(?:,([01]))?\)")
# The eye does not tell #FEFEFE from white, but it can read the palest usual grey, #EEEEEE.
_UNSEEN_DIFFERENCE = 8


def colour_of(value: str) -> Colour | None:
    """Return the colour that CSS or Word writes in this way, or None if the value is not one plain colour."""
    value = re.sub(r"\s*([(),])\s*", r"\1", " ".join(value.lower().split()))
    if found := _HEX.fullmatch(value):
        digits = found[1] if len(found[1]) == 6 else "".join(digit * 2 for digit in found[1])
        return tuple(bytes.fromhex(digits))
    if found := _RGB.fullmatch(value):
        return TRANSPARENT if found[4] == "0" else tuple(int(part) for part in found.groups()[:3])
    return _NAMED.get(value, value) if value.isalpha() else None


def blends_in(colour: Colour | None, background: Colour | None) -> bool:
    """Return whether text of this colour cannot be seen. If either is unknown, as on a picture, the text is seen."""
    if colour is None or background is None:
        return False
    if isinstance(colour, str) or isinstance(background, str):
        return colour in (background, TRANSPARENT)
    return all(abs(one - other) <= _UNSEEN_DIFFERENCE for one, other in zip(colour, background, strict=True))
