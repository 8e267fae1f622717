"""Which columns of a user's table give the symbol and the date."""

import polars as pl
import pytest

from occledger.adapters.bulk.columns import SAMPLE

CALL, HEDGE = "FNCK1 240621C00020000", "SPY   240621P00500000"


def baskets(cli, source, *flags):
    output = source.parent / "out.parquet"
    status, _, err = cli("resolve", source, "-o", output, *flags)
    assert status == 0, err
    return pl.read_parquet(output)["basket"].to_list(), err


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize(
    "columns, chosen",
    [
        ({"symbol": ["FNCK1"], "root": ["FNCK"]}, "symbol"),
        ({"symbol": ["FNCK"], "root": ["FNCK1"]}, "root"),
        ({"symbol": ["FNCK1"], "hedge": [HEDGE]}, "symbol"),
        ({"symbol": ["FNCK1"], "leg1": [CALL], "leg2": [CALL]}, "symbol"),
        ({"symbol": ["FNCK"], "instrument": [CALL]}, "instrument"),
        ({"symbol": ["AB"] * SAMPLE + ["FNCK"], "root": ["AB"] * SAMPLE + ["FNCK1"]}, "root"),
        ({"symbol": ["AB"] * SAMPLE + ["FNCK1"], "root": ["AB"] * SAMPLE + ["FNCK"]}, "symbol"),
        ({"symbol": ["AB"] * SAMPLE + ["FNCK1"], "hedge": [HEDGE] * (SAMPLE + 1)}, "symbol"),
    ],
)
def test_the_column_that_names_the_option_is_read(examples, cli, tmp_path, columns, chosen, suffix):
    frame = pl.DataFrame({**columns, "date": "2024-05-07"})
    getattr(frame, f"write_{suffix}")(tmp_path / f"in.{suffix}")
    found, err = baskets(cli, tmp_path / f"in.{suffix}")
    assert (found[-1], f"'{chosen}'" in err.replace('"', "'")) == ("150 FNCK", True)


def test_a_folder_in_which_only_a_later_file_has_contracts_is_refused(examples, cli, tmp_path):
    (tmp_path / "in").mkdir()
    frame = pl.DataFrame({"symbol": ["FNCK"], "date": "2024-05-07"})
    frame.write_parquet(tmp_path / "in" / "a.parquet")
    frame.with_columns(option_symbol=pl.lit(CALL)).write_parquet(tmp_path / "in" / "b.parquet")
    status, _, err = cli("resolve", tmp_path / "in", "-o", tmp_path / "out.parquet")
    assert (status, "option_symbol" in err) == (2, True)


def test_a_files_own_date_wins_over_its_folders(examples, cli, tmp_path):
    folder = tmp_path / "in" / "date=2024-05-07"
    folder.mkdir(parents=True)
    pl.DataFrame({"symbol": ["QUAY1"], "trade_date": "2024-03-06"}).write_parquet(folder / "a.parquet")
    (basket,), err = baskets(cli, tmp_path / "in", "--point-in-time")
    assert ("330.90" in basket, "tradedate" in err) == (False, True)
