"""Times one StackSats backtest of simple-zscore, 2018 to 2025, and prints a line of JSON.

The table is in memory, and the features are computed within the timed call, as they are for
hindcast. A run takes about a minute, so a short range warms it up and one run is timed.
"""

import json
import os
import time
from pathlib import Path

import polars as pl
from stacksats import BacktestConfig
from stacksats.strategies.catalog import load_catalog_strategy_class


def read_prices() -> pl.DataFrame:
    file = Path(os.environ["HINDCAST_TEST_DATA"], "data/btc/coinmetrics_btc.csv")
    text = pl.read_csv(file, infer_schema=False).drop_nulls("PriceUSD")
    return text.select(
        date=pl.col("time").str.to_datetime("%Y-%m-%d", time_unit="us"),
        price_usd=pl.col("PriceUSD").cast(pl.Float64),
        mvrv=pl.col("CapMVRVCur").cast(pl.Float64),
    )


def main() -> None:
    prices = read_prices()
    strategy = load_catalog_strategy_class("simple-zscore")()
    strategy.backtest(BacktestConfig(start_date="2024-01-01", end_date="2024-12-31"), btc_df=prices)
    config = BacktestConfig(start_date="2018-01-01", end_date="2025-12-31")
    began = time.perf_counter()
    result = strategy.backtest(config, btc_df=prices)
    print(json.dumps({"seconds": time.perf_counter() - began, "score": result.score}))


main()
