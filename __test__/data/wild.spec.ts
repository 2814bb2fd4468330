// Files as their publishers and users saved them, against answers worked out without this reader.
import { readFileSync } from "node:fs";
import { Market, readPanel } from "hindcast";
import { cli, dataPath, dataTest, near } from "../support/index.ts";

const FLAGS = {
  "cryptodatadownload_btc_daily.csv": ["--duplicates", "last"],
  "freqtrade_xrp_funding_8h.feather": ["--column", "open"],
  "kenfrench_factors_daily.csv": ["--column", "Mkt-RF", "--scale", "0.01"],
  "kenfrench_factors_monthly.csv": ["--column", "Mkt-RF", "--scale", "0.01"],
  "okx_funding_all_swaps.csv": ["--symbol", "BTC-USDT-SWAP"],
};

dataTest("every file in the wild gives its expected values", async (t) => {
  const files = Object.entries(
    JSON.parse(readFileSync(dataPath("data/wild/expected.json"), "utf8")),
  );
  t.is(files.length, 33);
  for (const [name, expected] of files) {
    const run = await cli([
      "data",
      "inspect",
      dataPath(`data/wild/${name}`),
      "--json",
      ...(FLAGS[name] ?? []),
    ]);
    t.is(run.code, 0, run.stderr);
    const found = JSON.parse(run.stdout);
    const { rows, earliest, latest, missing_values, time_column, value_column } = expected;
    t.like(found, { rows, start: earliest, end: latest, missing: missing_values }, name);
    if (typeof time_column === "string") t.is(found.timeColumn, time_column, name);
    t.is(found.column, typeof value_column === "string" ? value_column : "close", name);
    const values = [expected.value_at_earliest, expected.value_at_latest];
    near(t, [found.first, found.last], values, { relative: 1e-15, absolute: 0, label: name });
  }
});

/** The files that are refused at first, with the flags that the refusal names. */
const REFUSED = {
  "french_missing_code.csv": ["--missing-values", "-99.99"],
  "kenfrench_49_industries.csv": ["--missing-values", "-99.99"],
  "kraken_trades.csv": ["--duplicates", "last", "--column", "column_2"],
  two_intervals: ["--interval", "1h"],
  freqtrade_futures: ["--interval", "5m"],
};

/** What `data inspect` gives, or the same of one asset's closes if the path is a market. */
async function inspect(path, flags, { read_as, series, assets }, t) {
  if (read_as === undefined) {
    const run = await cli(["data", "inspect", path, "--json", ...flags]);
    if (run.code !== 0) throw new Error(run.stderr);
    return JSON.parse(run.stdout);
  }
  const market = await Market.read(path, { interval: flags[1] });
  t.deepEqual(market.assets, assets);
  const close = market.field("close");
  const values = close.column(series).filter((value) => !Number.isNaN(value));
  const [start, end] = [close.time[0], close.time.at(-1)].map((time) =>
    new Date(time).toISOString().replace(".000", ""),
  );
  return {
    start,
    end,
    rows: close.rowCount,
    missing: close.rowCount - values.length,
    first: values[0],
    last: values.at(-1),
  };
}

for (const folder of ["made-up", "real"]) {
  dataTest(
    `every ${folder} untidy file is right, or its refusal names an option that works`,
    async (t) => {
      const place = (name) => dataPath(`data/untidy/${folder}/${name}`);
      for (const [name, expected] of Object.entries(
        JSON.parse(readFileSync(place("expected.json"), "utf8")),
      )) {
        const flags = [...(expected.args ?? [])];
        if (name in REFUSED) {
          await t.throwsAsync(inspect(place(name), flags, expected, t), {
            message: RegExp(REFUSED[name][0]),
          });
          flags.push(...REFUSED[name]);
        } else if (name === "upbit_krw_btc.csv") {
          await t.throwsAsync(Market.read(place(name)), { message: /--column/ });
          flags.push("--column", "중가");
        }
        const found = await inspect(place(name), flags, expected, t);
        const { earliest, latest, missing_values, value_column, value_at_earliest } = expected;
        t.like(found, { start: earliest, end: latest, missing: missing_values }, name);
        t.is(flags.includes("--symbol") ? found.times : found.rows, expected.rows, name);
        if (typeof value_column === "string" && !expected.read_as)
          t.is(found.column, value_column, name);
        near(t, found.last, expected.value_at_latest, {
          relative: 1e-13,
          absolute: 0,
          label: name,
        });
        if (value_at_earliest !== null)
          near(t, found.first, value_at_earliest, { relative: 1e-13, absolute: 0, label: name });
      }
    },
  );
}

dataTest("a zone puts an export's local times where they belong", async (t) => {
  const panel = await readPanel(dataPath("data/wild/binance_funding_web_export.csv"), {
    timeZone: "Asia/Shanghai",
  });
  t.is(panel.time[0], Date.parse("2025-07-29T00:00:00Z"));
});

dataTest("Feather files from pandas keep their index as the time", async (t) => {
  for (const name of ["close_prices", "open_prices", "funding_rates", "weights"]) {
    const panel = await readPanel(dataPath(`data/perps/${name}.feather`));
    t.deepEqual([panel.rowCount, panel.columns.length], [1071, 151]);
    t.deepEqual([panel.time[0], panel.time.at(-1)], [Date.UTC(2023, 0, 1), Date.UTC(2025, 11, 6)]);
  }
});

dataTest("two columns are read from Coin Metrics' wide file", async (t) => {
  const columns = ["PriceUSD", "CapMVRVCur"];
  const panel = await readPanel(dataPath("data/btc/coinmetrics_btc.csv"), { columns });
  t.is(panel.rowCount, 6289);
  t.deepEqual(panel.slice("2025-12-31", "2025-12-31").toRecords(), [
    {
      time: Date.UTC(2025, 11, 31),
      PriceUSD: 87516.9780376972,
      CapMVRVCur: Number("1.559936864000081502"),
    },
  ]);
});
