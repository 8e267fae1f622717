"""A simulated broker that knows what was exercised and reports it badly, and judges the book by the truth.

`market` picks some weeks of a simulated world, and `exercises` draws what happened in them, in the `accounts`. The
broker's `records` have mistakes, and `exports` issues them in several `layouts`. In a `trial`, the `daily_job` books
each export despite `kills` and restores, a `clerk` decides the open items, and a `receiver` moves what is posted.
The `checks` excuse only what `evidence` says that the files cannot show. A `clean_year` must have no open items.
`python -m tests.market.broker --help` runs many `seeds`.
"""
