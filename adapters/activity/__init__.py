"""Reads users' files of exercises, assignments and positions.

A file of activity passes through these modules in turn:

- `formats` recognises the file as a plain table (`plain`) or as a broker's export (`brokers`, built on `layout`).
- That format picks out the text of each row, as a `RawActivity` or a `RawMovement`.
- `rows` parses the text into the domain's `Activity` or `BrokerMovement`.
- `files.ActivityFile` streams the results, and adds the checks that span rows, such as that of `deliveries`.
- `coverage` finds the days that a broker's export covers, so that the book can tell what a reissue lacks.

To add a broker, copy one module in `brokers` and list it once. The docstring of that package gives the steps.

A file of positions is read by `positions.PositionsFile`.
"""
