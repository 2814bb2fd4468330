// Holds Pine scripts to TradingView's own trades, and times them.
//
// usage: node benches/pine-corpus.mjs FOLDER [PART-OF-A-NAME ...]
// FOLDER is a checkout of pineforge-4pass/pineforge-corpus at bfa986b, which still has its bars.
// With names, it prints the first trades that differ.
import { existsSync, readFileSync, readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { Market, simulate } from "../dist/index.js";
import { compareInFull, tradeText } from "../dist/pine/compare.js";
import { pine } from "../dist/pine/index.js";
import { readTradeList } from "../dist/pine/trade-list.js";
import { median } from "./support.mjs";

const [folder, ...parts] = process.argv.slice(2);
if (!folder) throw new Error("Give the corpus's folder.");
const BARS = join(folder, "data/ohlcv_ETH-USDT-USDT_15m_warmup6m.csv");
const HOUR = 3_600_000;
const markets = new Map();

/** The corpus says where TradingView's chart began, for scripts that depend on it. */
async function marketOf(home, { ohlcv_csv: file, ohlcv_start_ms: first = 0 }) {
  const path = file && existsSync(resolve(home, file)) ? resolve(home, file) : BARS;
  const key = `${path} ${first}`;
  if (!markets.has(key)) {
    const whole = await Market.read(path);
    const panels = whole.fields.map((name) => [name, whole.field(name).slice(first)]);
    markets.set(key, first ? Market.from(Object.fromEntries(panels)) : whole);
  }
  return markets.get(key);
}

async function check(name) {
  const home = join(folder, "validation", name);
  const notes = join(home, "inputs.json");
  const given = existsSync(notes) ? JSON.parse(readFileSync(notes, "utf8")) : {};
  const source = readFileSync(join(home, "strategy.pine"), "utf8");
  const list = join(home, given.tv_trades_csv ?? "tv_trades.csv");
  const market = await marketOf(home, given);
  // The corpus names an input by its title.
  const params = Object.fromEntries(
    [...source.matchAll(/^(?:\w+ )?(\w+) *= *input.*/gm)].flatMap(([line, variable]) =>
      Object.keys(given)
        .filter((title) => line.includes(`"${title}"`))
        .map((title) => [variable, given[title]]),
    ),
  );
  // Each test began at midnight in UTC, on the day of its first trade. The lists are in UTC+8.
  const [{ entry }] = await readTradeList(list);
  const start = Math.floor((entry.local - 8 * HOUR - 1) / (24 * HOUR)) * 24 * HOUR;
  const run = () => simulate({ market, strategy: pine(source), params, start });
  const started = process.cpuUsage();
  const result = await run();
  const { user, system } = process.cpuUsage(started);
  const speed = market.close.rowCount / ((user + system) / 1e6);
  return { ...(await compareInFull(result, list, market)), speed };
}

const names = readdirSync(join(folder, "validation"))
  .filter((name) => existsSync(join(folder, "validation", name, "strategy.pine")))
  .filter((name) => parts.length === 0 || parts.some((part) => name.includes(part)));
const speeds = [];
const totals = { passed: 0, same: 0, theirs: 0 };
for (const name of names) {
  try {
    const { comparison, left, speed } = await check(name);
    const { same, theirs, ours } = comparison;
    const isPassed = theirs > 0 && same >= 0.99 * Math.max(theirs, ours);
    speeds.push(speed);
    totals.passed += Number(isPassed);
    totals.same += same;
    totals.theirs += theirs;
    if (!isPassed || parts.length > 0)
      console.log(
        `${isPassed ? "same" : "MISS"} ${name}: ${same} same, of ${theirs} theirs and ${ours} ours`,
      );
    for (const side of parts.length > 0 ? ["theirs", "ours"] : [])
      for (const trade of left[side].slice(0, 4))
        console.log(`  ${side.padEnd(6)} ${tradeText(trade)}`);
  } catch (error) {
    console.log(`MISS ${name}: ${error.code ? error.message : error.stack}`);
  }
}
console.log(`${totals.passed} of ${names.length} scripts have 99% of their trades the same.`);
console.log(`${totals.same} of ${totals.theirs} trades are the same, in the scripts that ran.`);
console.log(`The median is ${Math.round(median(speeds))} bars a CPU second, from text to result.`);
