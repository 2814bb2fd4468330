import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { cli, dataTest, near, scratch } from "../support/index.ts";

import { perpFile } from "../support/markets.ts";

const csv = (head, ...rows) =>
  [`date,${head}`, ...rows.map((row, day) => `2024-01-0${day + 1},${row}`)].join("\n");

const FILES = {
  "prices.csv": csv("X,Y", "100,10", "120,11", "96,9.9"),
  "index.csv": csv("X", 50, 55, 49.5),
  "gap.csv": csv("X", 200, "", 190),
  "positions.csv": csv("Y,X", "0,1000", "0,1200", "0,960"),
  "units.csv": csv("X,Y", "10,0", "10,0", "10,0"),
};

function inFolder(t) {
  const cwd = scratch(t);
  for (const [name, text] of Object.entries(FILES)) writeFileSync(join(cwd, name), text);
  const run = (line) => cli(line.split(" "), { cwd });
  const json = async (line) => {
    const { code, stdout, stderr } = await run(`${line} --json`);
    t.is(code, 0, stderr);
    return JSON.parse(stdout);
  };
  return { run, json, path: (name) => join(cwd, name) };
}

test.serial("stats prints the summary by column, and writes its files", async (t) => {
  const { run, json, path } = inFolder(t);
  const summary = await json("stats prices.csv --prices --out out.json --report out.html");
  near(t, [summary.X.totalReturn, summary.Y.maxDrawdown], [-0.04, -0.1]);
  t.is(summary.X.skew, null);
  t.deepEqual(JSON.parse(readFileSync(path("out.json"), "utf8"))[0], {
    statistic: "totalReturn",
    X: summary.X.totalReturn,
    Y: summary.Y.totalReturn,
  });
  t.regex(readFileSync(path("out.html"), "utf8"), /Sharpe ratio/);

  const [short, long] = await Promise.all([
    run("stats prices.csv --prices"),
    run("stats prices.csv --prices --all"),
  ]);
  t.regex(short.stdout, /Max drawdown\W+-20.00%\W+-10.00%.*365 periods a year/s);
  t.deepEqual(
    [short, long].map(({ stdout }) => stdout.includes("Serenity index")),
    [false, true],
  );
});

test.serial(
  "a benchmark is a column, read or not, or a file whose column may share a name",
  async (t) => {
    const { json } = inFolder(t);
    const cases = [
      ["--benchmark Y", "Y"],
      ["--column X --benchmark Y", "Y"],
      ["--column X --benchmark index.csv", "X (benchmark)"],
    ];
    for (const [flags, name] of cases) {
      const summary = await json(`stats prices.csv --prices ${flags}`);
      t.deepEqual(Object.keys(summary), ["X", name]);
      near(t, summary.X.beta, 2);
    }
  },
);

test.serial("prices passed as returns are taken as returns, with a warning", async (t) => {
  const { run } = inFolder(t);
  const [slip, scaled] = await Promise.all(
    ["", " --scale 0.01"].map((flag) => run(`stats index.csv --returns --json${flag}`)),
  );
  t.regex(slip.stderr, /warning: "X".*--prices/);
  t.deepEqual([JSON.parse(slip.stdout).X.best, scaled.stderr], [55, ""]);
});

const PORTFOLIO = "portfolio --prices prices.csv --aum 1000";

test.serial("portfolio charges costs, lags and writes each row", async (t) => {
  const { run, json, path } = inFolder(t);
  const { account, stats } = await json(
    `${PORTFOLIO} --positions positions.csv --cost-bps 10 --benchmark Y --out rows.json --report out.html`,
  );
  near(t, Object.values(account), [1000, -40, 1, 959]);
  near(t, [stats.portfolio.totalReturn, stats.Y.totalReturn], [1.199 * 0.76 - 1, -0.01]);
  near(
    t,
    JSON.parse(readFileSync(path("rows.json"), "utf8")).map((row) => row.netCostNav),
    [999, 1199, 959],
  );
  t.true(existsSync(path("out.html")));
  const late = await run(`${PORTFOLIO} --positions units.csv --sizing units --lag 1`);
  // Ten units are held from 120 to 96.
  t.regex(late.stdout, /1,000.00\W+-240.00\W+0.00\W+760.00/);
});

test.serial("--start and --end choose the rows of both commands", async (t) => {
  const { json } = inFolder(t);
  const first = await json("stats prices.csv --prices --end 2024-01-02 --time-zone Asia/Tokyo");
  const last = await json("stats prices.csv --prices --start 2024-01-03 --end 2024-01");
  near(t, [first.X.totalReturn, last.X.totalReturn], [0.2, -0.2]);
  const { account } = await json(`${PORTFOLIO} --positions positions.csv --start 2024-01-02`);
  near(t, account.profit, 1200 * -0.2);
});

test.serial("warnings go to standard error, the JSON and the report", async (t) => {
  const { run, path } = inFolder(t);
  for (const [line, warning, inJson] of [
    ["stats prices.csv --prices --periods-per-year 12", /at 12 periods a year/, (json) => json.X],
    ["stats index.csv --returns", /beyond 100%/, (json) => json.X],
    [
      "portfolio --prices gap.csv --positions index.csv --aum 1 --missing drop",
      /1 of 3 rows/,
      (json) => json,
    ],
  ]) {
    const { stdout, stderr } = await run(`${line} --json --report out.html`);
    t.is(stderr.split("\n").filter((text) => warning.test(text)).length, 1);
    t.regex(inJson(JSON.parse(stdout)).warnings.join(), warning);
    t.regex(readFileSync(path("out.html"), "utf8"), warning);
  }
});

dataTest("blank weights of real assets cost the portfolio no rows", async (t) => {
  const files = ["--prices", perpFile("close_prices"), "--positions", perpFile("weights")];
  const { stdout } = await cli([
    "portfolio",
    ...files,
    ..."--aum 1 --missing drop --json".split(" "),
  ]);
  near(t, JSON.parse(stdout).stats.portfolio.sharpe, 1.95, { absolute: 0.005 });
});

test.serial("bad input ends with exit code 2, one message and no file", async (t) => {
  const { run, path } = inFolder(t);
  const refused = [
    ["stats prices.csv", /--returns or --prices/],
    ["stats gap.csv --prices", /"X", row 1 \(2024-01-02\).*--missing drop/],
    ["stats prices.csv --prices --benchmark Z", /neither a file nor a column/],
    ["stats index.csv --prices --benchmark prices.csv", /--benchmark-column/],
    ["stats prices.csv --prices --out out.csv --report out.pdf", /out.pdf/],
    [`${PORTFOLIO} --positions index.csv`, /no column "Y"/],
    [`${PORTFOLIO} --positions units.csv --cost-bps 1 --cost-per-unit 1`, /cannot be used with/],
    [`${PORTFOLIO} --positions units.csv --vola 5`, /--sizing risk/],
  ];
  for (const [line, message] of refused) {
    const { code, stdout, stderr } = await run(line);
    t.deepEqual([code, stdout, stderr.trim().split("\n").length], [2, "", 1], line);
    t.regex(stderr, message);
  }
  t.false(existsSync(path("out.csv")));
});
