"""Runs a range of seeds, of which several share each market."""

from functools import partial
from itertools import groupby

from tests.market.broker.checks import Failure
from tests.market.broker.clean_year import run_clean_year
from tests.market.broker.databases import Databases
from tests.market.broker.market import SEEDS_PER_MARKET, Market
from tests.market.broker.trial import run_trial


def failures(seeds, postgres, counts, clean_years=True):
    """Yields the text of each failure. The first seed of each market also runs a clean year."""
    for number, of_market in groupby(seeds, key=lambda seed: seed // SEEDS_PER_MARKET):
        with Databases(postgres) as shared, Market(number, shared) as market:
            for seed in of_market:
                runs = [partial(run_trial, seed)]
                if clean_years and seed % SEEDS_PER_MARKET == 0:
                    runs.append(run_clean_year)
                for run in runs:
                    try:
                        with Databases(postgres) as databases:
                            run(market, databases, counts)
                    except Failure as failure:
                        yield str(failure)
