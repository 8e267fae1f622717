"""One module for each broker's exports, and the list of their table layouts.

To add a broker that exports CSV or xlsx:

1. Copy `robinhood.py`, which is the simplest module.
2. In its `LAYOUTS`, give the broker's name, the columns by which its header is recognised, and its date column.
   A column goes by its key, which is its heading in lower case with only letters and digits: `transcode`
   for "Trans Code".
3. Rewrite its `_read_row`. It copies one row's text into a `RawActivity` (an exercise or assignment) or a
   `RawMovement` (shares or cash), and returns None for any other row. It need not parse dates, numbers or symbols.
4. Import the module here, and list it in `TABLE_LAYOUTS`.

Then put a sample in tests/adapters/activity/exports/. test_brokers.py tries every file there, and expects the same
trade in each: two QUAY1 March 15, 2024 puts at 30, assigned on March 8, and the 124 QUAY bought for $6,000.

Encodings, separators, sheets and titles are handled for every layout, and so is a row that mentions an exercise in a
form that is not known.

An export that is not a table with one header (JSON, XML, OFX, a statement) is recognised in `formats.py`.
"""

from occledger.adapters.activity.brokers import etrade, fidelity, flex, robinhood, schwab, tastytrade, thinkorswim
from occledger.adapters.activity.layout import Layout

# A table is read by the first layout that fits its header.
TABLE_LAYOUTS: tuple[Layout, ...] = (
    *tastytrade.LAYOUTS,
    *schwab.LAYOUTS,
    *fidelity.LAYOUTS,
    *flex.LAYOUTS,
    *robinhood.LAYOUTS,
    *etrade.LAYOUTS,
    *thinkorswim.LAYOUTS,
)
