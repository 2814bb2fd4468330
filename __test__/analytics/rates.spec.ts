import { join } from "node:path";
import test from "ava";
import { Panel, Portfolio, Returns, dca } from "hindcast";
import { cli, node, scratch, stamps } from "../support/index.ts";

const time = stamps(40);
const prices = Panel.from({ time, columns: { a: time.map((_, row) => 100 + row + (row % 3)) } });
const DOUBT = "riskFreeRate is 4, which means 400%. If 4 percent was meant, give 0.04.";

test("a risk-free rate that looks like a percentage gets a warning", (t) => {
  const warningsAt = (riskFreeRate) => Returns.fromPrices(prices, { riskFreeRate }).warnings;
  t.deepEqual([4, 0.04, 0.45].map(warningsAt), [[DOUBT], [], []]);
  t.regex(warningsAt(prices.map(() => 5.25)).join(), /highest riskFreeRate is 5\.25/);
  const book = Portfolio.fromCashPosition({
    prices,
    cashPosition: prices,
    aum: 100,
    riskFreeRate: 4,
  });
  t.deepEqual(book.lag(1).warnings, [DOUBT]);
});

test("a call that gives only numbers warns the process, once", async (t) => {
  const code = `import { Panel, Returns, stats } from "hindcast";
    const panel = Panel.from({ time: ["2024-01-01", "2024-01-02", "2024-01-03"], columns: { a: [0.1, 0.2, 0.1] } });
    for (const riskFreeRate of [4, 4, 0.04]) stats.sharpe([0.1, 0.2], { riskFreeRate, periodsPerYear: 12 });
    Returns.from(panel, { riskFreeRate: 3 }).stats.sharpe();
    Returns.from(panel).stats.sharpe({ riskFreeRate: 5 });
    Returns.from(panel).rolling.sharpe({ window: 2, riskFreeRate: 6 });
    stats.portfolioStatistics(panel, { riskFreeRate: 7 });`;
  const { stderr } = await node(["--input-type=module", "--eval", code]);
  t.deepEqual(stderr.match(/(?<=riskFreeRate is )\d/g), ["4", "5", "6", "7"], stderr);
});

test("rate flags take percent and basis points", async (t) => {
  const cwd = scratch(t);
  await prices.save(join(cwd, "a.csv"));
  const run = (flags) =>
    cli(
      `portfolio --prices a.csv --positions a.csv --aum 1e5 --sizing risk --vola 5 --json ${flags}`.split(
        " ",
      ),
      { cwd },
    );
  const plain = await run("--risk-free-rate 0.04 --cost-bps 5 --vol-cap 0.5");
  t.is(plain.code, 0, plain.stderr);
  t.deepEqual(await run("--risk-free-rate 4% --cost-bps 5bps --vol-cap 50%"), plain);
  t.deepEqual(await run("--risk-free-rate 400bps --cost-bps 0.05% --vol-cap 5000bps"), plain);
  t.regex((await run("--cost-bps 5pips")).stderr, /Expected a number/);
  for (const { stderr } of [
    await run("--risk-free-rate 4"),
    await cli("stats a.csv --prices --risk-free-rate 4".split(" "), { cwd }),
  ]) {
    t.is(stderr, `warning: ${DOUBT}\n`);
  }
});

test("DCA commands take --start and --end, and a win rate with its sign", async (t) => {
  const cwd = scratch(t);
  const { date, price_usd } = dca.syntheticData().toTable();
  await Panel.from({ time: date, columns: { price_usd } }).save(join(cwd, "btc.csv"));
  const run = async (line) => {
    const { stdout, stderr } = await cli(
      `dca ${line} --strategy momentum --data btc.csv`.split(" "),
      { cwd },
    );
    return stdout + stderr;
  };
  const dates = "--start 2023-01-01 --end 2024-01";
  t.regex(await run(`backtest ${dates}`), /2023-01-01 to 2024-01-31.*Windows: 32\n/s);
  t.regex(await run(`export ${dates}`), /2023-01-01 to 2024-01-31 \| Windows: 32/);
  t.regex(await run(`validate ${dates} --no-strict --min-win-rate 7%`), />=7\.00%/);
  t.is(
    await run(`grid ${dates} --param lookback=5,9`),
    await run("grid --start-date 2023-01-01 --end-date 2024-01-31 --param lookback=5,9"),
  );
  t.regex(await run("today --start 2023-01-01 --current-date 2023-01-05 --budget 365"), /5 of 365/);
});
