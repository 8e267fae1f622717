"""A simulated market that knows the truth without reading any memo, and judges the ledger by it.

`truth` is the record of an option class, `world` holds the classes and the `stocks`, and `actions` and `deals` change
them in the order that `history` draws. `clearing_house` announces the changes, and `wording` puts them into words.
`judge` asks the `questions`, and excuses only what `evidence` says that the memos cannot show.
`python -m tests.market --help` runs many seeds.
"""
