"""Invented companies. Each keeps its name and its CUSIP, whichever ticker it has."""

_NAMES = (
    "Alder Birch Cedar Damson Elder Fennel Gorse Hazel Iris Juniper Kelp Larch Medlar Nettle Osier Poplar Quince Rowan "
    "Sorrel Teasel Umbel Vetch Willow Yarrow"
)


def _cusip(serial):
    """Its check digit doubles every second character, where Z counts as 35."""
    body = f"{10_007 + 1_013 * serial:05}Z10"
    values = (int(character, 36) * (1 + place % 2) for place, character in enumerate(body))
    return f"{body}{-sum(value // 10 + value % 10 for value in values) % 10}"


# Each company's name, by its CUSIP.
ISSUERS = {_cusip(serial): name for serial, name in enumerate(_NAMES.split())}
