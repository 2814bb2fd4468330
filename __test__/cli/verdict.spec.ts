import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { Market, gridSearch, walkForward } from "hindcast";
import { cli, scratch } from "../support/index.ts";
import { momentum } from "../support/markets.ts";
import { writeSamples } from "../support/samples.ts";

/** Long what rose `lag` bars ago. With `size` 2 alone it reads the bar that it trades. */
const HAND_WRITTEN = `export default {
  grid: { size: [1, 2, 3, 4, 5, 6, 7, 8, 9] },
  weights({ size, lag = size === 2 ? 0 : 1 }, { close, assets }) {
    const prices = Object.fromEntries(assets.map((asset) => [asset, close.column(asset)]));
    const rise = (own, bar) => Math.sign(own[bar - lag] - own[bar - lag - 1]);
    return close.map((_, bar, asset) => (rise(prices[asset], bar) * size) / 100);
  },
};`;

function workspace(t) {
  const cwd = scratch(t);
  writeSamples(cwd);
  writeFileSync(join(cwd, "hand.js"), HAND_WRITTEN);
  const options = async () => ({
    market: await Market.read(join(cwd, "market")),
    grid: { lookback: [10, 20, 40], smooth: [2, 5, 10] },
    baseParams: { lookback: 20, smooth: 5 },
    weights: momentum,
  });
  const hindcast = (line) => cli([...line.split(" "), "--market", "market"], { cwd });
  return { at: (name) => join(cwd, name), hindcast, options };
}

const plain = (value) => JSON.parse(JSON.stringify(value));

test("grid prints the deflated Sharpe, and on request every test", async (t) => {
  const { hindcast, options } = workspace(t);
  const search = await gridSearch(await options());
  const { deflatedSharpe } = await search.overfitting();
  const { stdout } = await hindcast("grid strategy.ts");
  t.regex(
    stdout,
    new RegExp(`deflated Sharpe is ${Math.floor(deflatedSharpe * 1000) / 10}%.*9 trials`),
  );
  const brief = JSON.parse((await hindcast("grid strategy.ts --json")).stdout);
  t.deepEqual([Object.keys(brief), brief.best.deflatedSharpe], [["rows", "best"], deflatedSharpe]);

  const full = await hindcast("grid strategy.ts --overfitting --trials effective --seed 4 --json");
  t.deepEqual(
    JSON.parse(full.stdout).overfitting,
    plain(await search.overfitting({ trials: "effective", seed: 4 })),
  );
  t.regex(
    (await hindcast("grid strategy.ts --overfitting")).stdout,
    /SPA p-value.*\n(.*\n)*.* luck/,
  );
});

test("the demo prints the deflated Sharpe", async (t) => {
  t.regex((await cli(["demo"], { cwd: scratch(t) })).stdout, /deflated Sharpe is .* 1,024 trials/);
});

test("walk-forward gives the API's folds, as JSON, a table and a file", async (t) => {
  const { at, hindcast, options } = workspace(t);
  writeFileSync(at("folds.json"), '{"train": 365, "test": 90, "anchored": true}');
  const { stdout } = await hindcast("walk-forward strategy.ts --config folds.json --gap 2 --json");
  const { folds, inSample, outOfSample, result } = await walkForward({
    ...(await options()),
    train: 365,
    test: 90,
    gap: 2,
    anchored: true,
  });
  t.deepEqual(JSON.parse(stdout), plain({ folds, inSample, outOfSample, metrics: result.metrics }));
  const table = await hindcast("walk-forward strategy.ts --train 365 --test 90 --out folds.csv");
  t.regex(table.stdout, /2023-01-01 │ 2023-03-31(.*\n)*Sharpe.* 5 folds(.*\n)*.*Final equity/);
  t.is(readFileSync(at("folds.csv"), "utf8").trim().split("\n").length, 6);
});

for (const command of ["simulate", "grid", "walk-forward --train 365 --test 200"]) {
  const [name] = command.split(" ");

  test(`${name} writes its report, and names it beside JSON on standard error`, async (t) => {
    const { at, hindcast } = workspace(t);
    const { stdout, stderr } = await hindcast(`${command} strategy.ts --json --report out/r.html`);
    t.truthy(JSON.parse(stdout));
    t.is(stderr.replace(/^warning: The winner is on the edge.*\n/gm, ""), "Report: out/r.html\n");
    t.regex(readFileSync(at("out/r.html"), "utf8"), /^<!doctype html>/i);
  });

  test(`${name} --check-look-ahead passes a sound strategy, and stops a leak with code 1`, async (t) => {
    const { at, hindcast } = workspace(t);
    const sound = await hindcast(`${command} hand.js --param size=1 --check-look-ahead`);
    t.is(sound.code, 0, sound.stderr);
    t.regex(sound.stdout, /^No look-ahead was found(.*\n)*.*Sharpe/);
    // A sample of the grid misses size 2, which is caught because it wins.
    const only = name === "simulate" ? " --param size=2" : "";
    const leaky = await hindcast(`${command} hand.js${only} --check-look-ahead --json --out x.csv`);
    t.is(leaky.code, 1);
    t.like(JSON.parse(leaky.stdout).lookAhead, {
      leak: { fields: ["close"], params: { size: 2 } },
    });
    t.regex(leaky.stderr, /^error: Look-ahead: the weight of \w+ at 2022-/m);
    t.false(existsSync(at("x.csv")));
  });
}

test("bad input ends with code 2 and one message", async (t) => {
  const { hindcast } = workspace(t);
  for (const [line, message] of [
    ["walk-forward strategy.ts --train 365", /--test 90/],
    ["walk-forward strategy.ts --train 800 --test 90", /takes 890 bars .* has 800/],
    ["walk-forward strategy.ts --train 365 --test 90 --report r.pdf", /ends in \.html/],
    ["simulate --weights weights.csv --check-look-ahead", /needs a strategy file/],
    ["grid strategy.ts --trials 5", /need --overfitting/],
    ["grid strategy.ts --overfitting --trials all", /trials is "all"/],
    ["grid strategy.ts --overfitting --param lookback=5 --param smooth=2", /need 2 or more/],
  ]) {
    const { code, stdout, stderr } = await hindcast(line);
    t.deepEqual([code, stdout], [2, ""], line);
    t.regex(stderr, message);
    t.is(stderr.trim().split("\n").length, 1, stderr);
  }
});
