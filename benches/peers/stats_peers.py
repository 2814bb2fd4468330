"""Times a peer, and prints its best time in seconds and its answers as JSON.

usage: stats_peers.py bottleneck|polars BARS ASSETS WINDOW, or stats_peers.py quantstats
"""

import json
import os
import sys
import timeit
from pathlib import Path

import numpy as np

PERIODS_PER_YEAR = 365


def noise(bars: int, assets: int) -> np.ndarray:
    """The returns of rolling.bench.mjs, a row for each asset."""

    def draws():
        state = 42
        while True:
            state = (state * 1664525 + 1013904223) % 2**32
            yield state

    uniform = np.fromiter(draws(), float, bars * assets) / 2**32
    return ((uniform - 0.5) * 0.04).reshape(assets, bars)


def best_time(work) -> float:
    work()
    return min(timeit.repeat(work, number=1, repeat=5))


def rolling(peer: str, bars: int, assets: int, window: int) -> dict:
    returns, scale = noise(bars, assets), PERIODS_PER_YEAR**0.5
    if peer == "bottleneck":
        from bottleneck import move_mean, move_std

        def work():
            return move_mean(returns, window) / move_std(returns, window, ddof=1) * scale

        sharpe = work()
    else:
        import polars as pl

        frame, every = pl.DataFrame(returns.T), pl.all()

        def work():
            return frame.select(every.rolling_mean(window) / every.rolling_std(window) * scale)

        sharpe = work().to_numpy().T
    return {"seconds": best_time(work), "last": sharpe[-1, -1], "size": np.nansum(np.abs(sharpe))}


def summary() -> dict:
    import pandas as pd
    import quantstats as qs

    folder = Path(os.environ["HINDCAST_TEST_DATA"]) / "data/equities"
    aapl, spy = (
        pd.read_csv(folder / name, index_col=0, parse_dates=True).iloc[:, 0].dropna()
        for name in ("aapl_meta_returns.csv", "spy_returns.csv")
    )
    seconds = best_time(lambda: qs.reports.metrics(aapl, benchmark=spy, mode="full", display=False))
    return {"seconds": seconds, "sharpe": qs.stats.sharpe(aapl), "volatility": qs.stats.volatility(aapl)}


name, *sizes = sys.argv[1:]
print(json.dumps(summary() if name == "quantstats" else rolling(name, *map(int, sizes))))
