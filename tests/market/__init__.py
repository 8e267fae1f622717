"""A simulated market that knows the truth without reading any memo, and judges the ledger by it.

`world` makes the corporate actions and what they do to each class, `clearing_house` announces them, `wording` puts each
announcement into words, and `judge` compares. `python -m tests.market --help` runs many seeds.
"""
