// Files as their publishers and users saved them, against answers worked out without this reader.
import { readFileSync } from "node:fs";
import { readPanel } from "hindcast";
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
