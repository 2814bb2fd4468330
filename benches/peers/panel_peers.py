"""Computes panels with a peer, and then times it on request.

usage: panel_peers.py FILE BARS ASSETS talib, or panel_peers.py FILE BARS ASSETS kunquant ALPHA ...

It writes the panels to FILE as raw doubles, [panel, asset, bar], and prints a line. For each line
that it then reads, it computes them again and prints the seconds. Each peer gets its best case: its
own layout in memory, and no time for compiling. KunQuant's outputs are allocated beforehand.
"""

import sys
import timeit

import numpy as np
from bars import bars

file, count, assets, name, *numbers = sys.argv[1:]
count, assets = int(count), int(assets)
data = bars(count, assets)


def kunquant():
    from KunQuant.Driver import KunCompilerConfig
    from KunQuant.jit import cfake
    from KunQuant.Op import Builder, Input, Output
    from KunQuant.predefined import Alpha101
    from KunQuant.runner import KunRunner
    from KunQuant.Stage import Function

    with open("/proc/cpuinfo") as cpu:
        lanes = 8 if "avx512vl" in cpu.read() else 4
    builder = Builder()
    with builder:
        fields = Alpha101.AllData(**{field: Input(field) for field in data})
        for number in numbers:
            Output(getattr(Alpha101, f"alpha{number:0>3}")(fields), f"a{number}")
    config = KunCompilerConfig(
        dtype="double",
        blocking_len=lanes,
        input_layout="STs",
        output_layout="STs",
        # These are its defaults in double, which use running sums for deviations and correlations.
        options=dict(opt_reduce=True, fast_log=True, no_fast_stat="no_warn"),
    )
    library = cfake.compileit([("alphas", Function(builder.ops), config)], "alphas", cfake.CppCompilerConfig())
    module, executor = library.getModule("alphas"), KunRunner.createSingleThreadExecutor()
    inputs = {field: x.reshape(count, -1, lanes).transpose(1, 0, 2).copy() for field, x in data.items()}
    outputs = {f"a{number}": np.empty_like(inputs["close"]) for number in numbers}

    def work():
        KunRunner.runGraph(executor, module, inputs, 0, count, outputs)
        # The module lasts only as long as its library.
        return library

    work()
    return work, np.array(list(outputs.values())).transpose(0, 1, 3, 2)


def talib():
    import talib as ta

    columns = list(zip(*(data[field].T.copy() for field in ("high", "low", "close"))))

    def work():
        return [
            (ta.RSI(c, 14), ta.ATR(h, l, c, 14), ta.ADX(h, l, c, 14), *ta.MACD(c, 12, 26, 9), *ta.BBANDS(c, 20, 2, 2))
            for h, l, c in columns
        ]

    return work, np.array(work()).transpose(1, 0, 2)


work, panels = {"kunquant": kunquant, "talib": talib}[name]()
np.ascontiguousarray(panels).tofile(file)
print("ready", flush=True)
for _ in sys.stdin:
    print(timeit.timeit(work, number=1), flush=True)
