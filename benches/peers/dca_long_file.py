"""Writes a long-format Parquet file of 50 million rows: dca_long_file.py FILE ROWS_A_GROUP.

Each of 5,000 days has 10,000 metrics, so every row group holds wanted rows and none can be skipped.
The values are random, so they do not compress. On day d the price is 1000 + d.
"""

import json
import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

DAYS, METRICS, FIRST_DAY = 5_000, 10_000, 14_808
NAMES = pa.array(["market_cap", "supply_btc", "mvrv"] + [f"metric_{i}" for i in range(3, METRICS)])
SCHEMA = pa.schema({"day_utc": pa.date32(), "metric": pa.string(), "value": pa.float64()})


def rows(days: np.ndarray) -> pa.Table:
    values = np.random.default_rng(days[0]).random((len(days), METRICS))
    values[:, 0], values[:, 1] = 16 * (1000 + days), 16
    dates = pa.array(np.repeat(FIRST_DAY + days, METRICS).astype(np.int32), pa.date32())
    metrics = NAMES.take(np.tile(np.arange(METRICS), len(days)))
    return pa.table([dates, metrics, values.ravel()], schema=SCHEMA)


def main(file: str, group: int) -> None:
    with pq.ParquetWriter(file, SCHEMA, compression="zstd") as writer:
        for days in np.arange(DAYS).reshape(-1, group // METRICS):
            writer.write_table(rows(days), row_group_size=group)
    print(json.dumps({"rows": DAYS * METRICS, "days": DAYS}))


main(sys.argv[1], int(sys.argv[2]))
