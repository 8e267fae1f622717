"""A Spark frame gets the answers of a polars frame. OCCLEDGER_TEST_SPARK may name another master."""

import os
import shutil
import sys
from datetime import UTC, datetime, time

import polars as pl
import pytest

from occledger import InvalidInput
from tests.adapters.bulk.chains import Market, frame_of

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    if not shutil.which("java"):
        pytest.skip("Spark needs Java 17")
    import pyspark
    from pyspark.sql import SparkSession

    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.session.timeZone": "UTC",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.execution.arrow.maxRecordsPerBatch": "40",
        "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("SPARK_LOCAL_HOSTNAME", "127.0.0.1")
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        # A local cluster starts its executors from these.
        patch.setenv("SPARK_HOME", os.path.dirname(pyspark.__file__))
        patch.setenv("SPARK_SCALA_VERSION", "2.13")
        builder = SparkSession.builder.master(os.environ.get("OCCLEDGER_TEST_SPARK", "local[2]"))
        with builder.config(map=settings).getOrCreate() as session:
            yield session


@pytest.fixture(scope="module")
def market():
    return Market(1)


def as_timestamps(days, last):
    return [*(datetime.combine(day, time.min, UTC) for day in days[:-1]), datetime.combine(days[-1], last, UTC)]


@pytest.mark.parametrize(
    "kind, written, options",
    [
        ("date", list, {"follow": True, "legs": True}),
        ("string", lambda days: [f"{day:%d/%m/%Y}" for day in days[:-1]] + ["never"], {"point_in_time": True}),
        ("timestamp", lambda days: as_timestamps(days, time.min), {}),
        ("timestamp", lambda days: as_timestamps(days, time(16)), {"follow": True, "point_in_time": True}),
    ],
    ids=["dates_followed", "text", "midnights", "times"],
)
def test_spark_gives_the_answers_of_polars(spark, market, kind, written, options):
    frame = frame_of(market.rows(200))
    dates = pl.Series([None, *written(frame["date"].to_list()[1:])])
    frame = frame.with_columns(date=dates, status=pl.int_range(len(frame)))
    view = market.ledger.view()
    found = view.resolve(spark.createDataFrame(frame.rows(), f"symbol string, date {kind}, status long"), **options)
    expected = view.resolve(frame, **options)
    assert found.columns == expected.columns
    assert sorted(map(tuple, found.drop("date").collect()), key=lambda row: row[1]) == expected.drop("date").rows()


def test_a_column_of_lists_is_refused_by_name(spark, market):
    with pytest.raises(InvalidInput, match="symbol"):
        market.ledger.view().resolve(spark.createDataFrame([], "symbol array<string>, date date"))
