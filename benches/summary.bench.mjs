// Every statistic of AAPL against SPY, and of SPY itself, against the full metrics of quantstats.
import { join } from "node:path";
import { Returns, readPanel } from "hindcast";
import { agree, duration, peer, report, testData, time } from "./support.mjs";

const read = (name) => readPanel(join(testData, "data/equities", name));
const aapl = (await read("aapl_meta_returns.csv")).select(["AAPL"]);
const benchmark = await read("spy_returns.csv");

// Checking, aligning and inferring the frequency are all timed, and nothing is kept between calls.
const ours = await time(() => Returns.from(aapl, { benchmark }).stats.summary(), 200);
const theirs = peer("stats_peers.py", ["quantstats"]);
agree("Sharpe", ours.result.AAPL.sharpe, theirs.sharpe);
agree("Volatility", ours.result.AAPL.volatility, theirs.volatility);
report("summary against quantstats", theirs.seconds / ours.seconds, "x", {
  atLeast: 500,
  detail: `${duration(ours.seconds)} against ${duration(theirs.seconds)}`,
});
