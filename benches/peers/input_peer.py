"""Writes the input benchmark's files, and times polars reading them.

input_peer.py write FOLDER
input_peer.py read FILE
"""

import gzip
import json
import struct
import sys
import time
import zlib
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow.parquet

ASSETS = 100
BOMB_BYTES = 50 * 10**9


def prices(rows: int, decimals: int | None) -> pl.DataFrame:
    steps = np.random.default_rng(1).normal(0, 0.001, (ASSETS, rows))
    values = 1000 * np.exp(steps.cumsum(axis=1))
    if decimals is not None:
        values = values.round(decimals)
    stamps = np.datetime64("2020-01-01", "ms") + np.arange(rows) * np.timedelta64(1, "m")
    return pl.DataFrame({"time": stamps} | {f"A{i}": column for i, column in enumerate(values)})


def write_bombs(folder: Path) -> None:
    """Real archives of 50 GB, made by repeating one packed block."""
    block = b"0" * 10**8
    repeats = BOMB_BYTES // len(block)
    (folder / "bomb.csv.gz").write_bytes(gzip.compress(block) * repeats)

    packer = zlib.compressobj(9, wbits=-15)
    stream = (packer.compress(block) + packer.flush(zlib.Z_FULL_FLUSH)) * repeats + packer.flush()
    name, sizes = b"bomb.csv", struct.pack("<HHQQ", 1, 16, BOMB_BYTES, len(stream))
    shared = struct.pack("<HHHHHIIIHH", 45, 0, 8, 0, 33, 0, 2**32 - 1, 2**32 - 1, len(name), len(sizes))
    member = b"PK\3\4" + shared + name + sizes + stream
    entry = b"PK\1\2" + struct.pack("<H", 45) + shared + bytes(14) + name + sizes
    end = b"PK\5\6" + struct.pack("<HHHHIIH", 0, 0, 1, 1, len(entry), len(member), 0)
    (folder / "bomb.zip").write_bytes(member + entry + end)


def write(folder: Path) -> dict[str, str]:
    exact, cents = prices(54_500, None), prices(130_000, 2)
    exact.write_csv(folder / "exact.csv")
    cents.write_csv(folder / "cents.csv")
    cents.head(len(cents) // 10).write_csv(folder / "tenth.csv")
    large = prices(130_000, None)
    large.write_parquet(folder / "polars.parquet")
    pyarrow.parquet.write_table(large.to_arrow(), folder / "pyarrow.parquet")
    write_bombs(folder)
    return {"polars": pl.__version__}


def read(file: str) -> dict[str, float]:
    times = []
    for _ in range(6):
        start = time.perf_counter()
        frame = pl.read_csv(file, try_parse_dates=True) if file.endswith(".csv") else pl.read_parquet(file)
        times.append(time.perf_counter() - start)
    return {
        "first": times[0],
        "seconds": min(times),
        "sum": float(frame.drop("time").to_numpy().sum()),
        "end": frame["time"].dt.epoch("ms")[-1],
    }


if __name__ == "__main__":
    command, path = sys.argv[1:]
    print(json.dumps(write(Path(path)) if command == "write" else read(path)))
