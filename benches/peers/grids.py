"""Times one peer on one workload of ../workloads.mjs; prints seconds a run and a check value as JSON.

usage: grids.py WORKLOAD numba|vectorbt|alphavec
Peers get their best case: shared sub-results are computed once, and compilation is not timed.
"""
import json
import os
import sys
import time

import numpy as np
import pandas as pd

workload, peer = sys.argv[1:3]
FEE, SLIP, CASH = 0.00025, 0.001, 10000.0
BAND = 0.002 if workload == "breakout" else 0.0
WALKS = dict(narrow=(200_000, 1), five=(43_800, 5), large=(43_800, 256))
SMOOTHS = range(2, 34)


def read(name):
    return pd.read_feather(f"{os.environ['HINDCAST_TEST_DATA']}/data/perps/{name}.feather")


def walks(bars, assets):
    state, out = 42, np.empty((assets, bars))
    for column in out:
        price = 100.0
        for t in range(bars):
            state = (state * 1664525 + 1013904223) % 2**32
            price *= 1 + (state / 2**32 - 0.5) * 0.004
            column[t] = price
    return pd.DataFrame(out.T, pd.date_range("2000-01-01", periods=bars, freq="h"))


if workload in WALKS:
    C = O = walks(*WALKS[workload])
    F, PERIODS = C * 0, 8760
else:
    C, O, F, PERIODS = read("close_prices"), read("open_prices"), read("funding_rates"), 365

if peer == "numba":
    from numba import njit

    @njit(fastmath={"reassoc", "contract", "arcp"}, error_model="numpy")
    def smooth_scale_lag(x, span, size=0.0):
        """Smooths, then scales to a gross of 1, or else multiplies by `size`."""
        alpha, state, out = 2 / (span + 1), np.full(x.shape[1], np.nan), np.zeros(x.shape)
        for t in range(x.shape[0] - 1):
            gross = 0.0
            for a in range(x.shape[1]):
                v, s = x[t, a], state[a]
                new = v if s != s else s + alpha * (v - s)
                state[a] = new if v == v else s
                w = new if v == v else 0.0
                out[t + 1, a] = w
                gross += abs(w)
            scale = size if size > 0 else 1 / gross if gross > 0 else 0.0
            for a in range(x.shape[1]):
                out[t + 1, a] *= scale
        return out

    @njit(fastmath={"reassoc", "contract", "arcp"}, error_model="numpy")
    def run(w, price, inverse, mark, rate, tradable):
        units, cash, previous, total, squares = np.zeros(w.shape[1]), CASH, CASH, 0.0, 0.0
        for t in range(w.shape[0]):
            equity, spent, value, paid = cash, 0.0, 0.0, 0.0
            for a in range(w.shape[1]):
                equity += units[a] * price[t, a]
            for a in range(w.shape[1]):
                delta = w[t, a] * equity - units[a] * price[t, a]
                if BAND > 0 and w[t, a] != 0:
                    delta -= min(max(delta, -BAND * equity), BAND * equity)
                delta = delta if (tradable[t, a] > 0) | (w[t, a] == 0) else 0.0
                units[a] = 0.0 if w[t, a] == 0 else units[a] + delta * inverse[t, a]
                spent += delta + SLIP * abs(delta) + FEE * (abs(delta) + SLIP * delta)
                value += units[a] * mark[t, a]
                paid += units[a] * mark[t, a] * rate[t, a]
            cash -= spent + paid
            r = (cash + value) / previous - 1
            previous, total, squares = cash + value, total + r, squares + r * r
        n = w.shape[0]
        return total / n / np.sqrt((squares - total * total / n) / (n - 1))

    @njit(fastmath={"reassoc", "contract", "arcp"}, error_model="numpy")
    def divide_lag(x, y, factor):
        out = np.zeros(x.shape)
        for t in range(x.shape[0] - 1):
            for a in range(x.shape[1]):
                w = x[t, a] / y[t, a] * factor
                out[t + 1, a] = w if w == w else 0.0
        return out

    @njit(error_model="numpy")
    def trend(close, lookback, size):
        out = np.zeros(close.shape)
        for t in range(lookback + 1, close.shape[0]):
            for a in range(close.shape[1]):
                change = close[t - 1, a] - close[t - 1 - lookback, a]
                out[t, a] = size * ((change > 0) - (change < 0))
        return out

    def prepare(close, order, funding):
        c, o = close.to_numpy(), order.to_numpy()
        known = pd.DataFrame(np.stack([o, c], 1).reshape(-1, c.shape[1])).ffill().fillna(0).to_numpy()
        price, mark = known[0::2], known[1::2]
        parts = (price, np.divide(1, price, out=np.zeros(price.shape), where=price > 0), mark,
                 np.where(np.isnan(c), 0, np.nan_to_num(funding.to_numpy())), (~np.isnan(c + o)).astype(float))
        return [np.ascontiguousarray(p) for p in parts]

    market = prepare(C, O, F)


def vectorbt_sharpe(weights, *market):
    """Chunks of four runs were its fastest here."""
    chunks = np.array_split(np.arange(len(weights)), len(weights) // 4)
    return np.concatenate([vectorbt_chunk([weights[i] for i in chunk], *market) for chunk in chunks])


def vectorbt_chunk(weights, close, order, freq):
    import vectorbt as vbt

    tile, assets = (lambda x: np.tile(x.to_numpy(), len(weights))), close.shape[1]
    return vbt.Portfolio.from_orders(
        tile(close), size=np.hstack(weights), size_type="targetpercent", price=tile(order), direction="both",
        group_by=np.repeat(np.arange(len(weights)), assets), cash_sharing=True,
        fees=FEE, slippage=SLIP, init_cash=CASH, freq=freq, engine="rust").sharpe_ratio().to_numpy()


def alphavec_sharpe(weights, order, slippage):
    import alphavec as av

    config = av.SimConfig(init_cash=CASH, fee_rate=FEE, slippage_rate=slippage, benchmark_asset="BTC")
    return av.simulate(weights=weights, market=av.MarketData(C, order, F), config=config).metric_value("Annualized Sharpe")


def rows(frame):
    return np.ascontiguousarray(frame.to_numpy())


def numba_sharpe(weights):
    return [run(w, *market) * PERIODS**0.5 for w in weights]


def ranked_momentum(close, lookback=20):
    ranks = (close / close.shift(lookback) - 1).rank(axis=1, pct=True).to_numpy()
    count = (~np.isnan(ranks)).sum(axis=1, keepdims=True)
    return pd.DataFrame(ranks - (count + 1) / (2 * np.maximum(count, 1)), close.index, close.columns)


def momentum(close=None):
    """One row of the 32 x 32 grid: the ranking is shared by its 32 runs, as in the whole grid."""
    ranked = ranked_momentum(C if close is None else close)
    if peer == "numba":
        x = rows(ranked)
        return numba_sharpe(smooth_scale_lag(x, s) for s in SMOOTHS)
    smoothed = (ranked.ewm(span=s, adjust=False, ignore_na=True).mean().where(ranked.notna()) for s in SMOOTHS)
    weights = [x.div(x.abs().sum(axis=1), axis=0).shift(1).fillna(0).to_numpy() for x in smoothed]
    return vectorbt_sharpe(weights, C[ranked.columns].ffill(), O[ranked.columns], "1D")


def narrow():
    pairs = [(f, s) for f in (10, 20, 30, 40, 50) for s in range(300, 1300, 100)]
    weights = (np.nan_to_num(np.sign(means[f] - means[s]), copy=False) * 0.5 for f, s in pairs)
    return numba_sharpe(weights) if peer == "numba" else vectorbt_sharpe(list(weights), C, C, "1h")


def ewm_std(x, span):
    """The recursion of ewmStd is pandas' biased, unadjusted one."""
    return x.ewm(span=span, adjust=False, ignore_na=True).std(bias=True).where(x.notna())


def carry():
    x = -F.rolling(7).mean()
    centred = x.sub(x.mean(axis=1), axis=0)
    at_mean = centred.abs().le(1e-12 * x.abs().max(axis=1), axis=0)
    signal = rows(centred.div(x.std(axis=1), axis=0).mask(at_mean, 0.0).clip(-2, 2))
    return numba_sharpe(divide_lag(signal, volatility, 0.0005) for volatility in volatilities)


def breakout():
    high, low = C.rolling(20).max(), C.rolling(20).min()
    breaks = rows(((C >= high).astype(float) - (C <= low)).where(high.notna()))
    return numba_sharpe(smooth_scale_lag(breaks, s, 0.02) for s in SMOOTHS)


def panels():
    return numba_sharpe(trend(closes, 20, step / 1000) for step in range(1, 9))


if workload == "narrow":
    means = {n: rows(C.rolling(n).mean()) for n in [*range(10, 60, 10), *range(300, 1300, 100)]}
elif workload == "carry":
    volatilities = [rows(ewm_std(C / C.shift(1) - 1, span).clip(lower=0.01)) for span in range(10, 74, 2)]
elif workload == "panels":
    closes = rows(C)
elif workload == "single":
    W = read("weights")

jobs = dict(narrow=narrow, carry=carry, breakout=breakout, panels=panels, single=lambda: [alphavec_sharpe(W, O, SLIP)])
job = jobs.get(workload, momentum)
job()
times = []
for _ in range(3):
    start = time.perf_counter()
    result = job()
    times.append((time.perf_counter() - start) / len(result))

# The check is on settings that the peer shares with hindcast.
if peer == "alphavec":
    check = alphavec_sharpe(W, C, 0.0)
elif (workload, peer) == ("wide", "vectorbt"):
    check = momentum(C.loc[:, (C + O).notna().all()])[3]
else:
    check = result[3]
print(json.dumps(dict(secondsPerRun=min(times), check=float(check))))
