// The rolling Sharpe ratio of 50,000 x 100 returns, against bottleneck and polars.
import { Panel, Returns } from "hindcast";
import { agree, duration, peer, report, time } from "./support.mjs";

const [BARS, ASSETS, WINDOW] = [50_000, 100, 126];

let state = 42;
const draw = () => ((state = (state * 1664525 + 1013904223) % 2 ** 32) / 2 ** 32 - 0.5) * 0.04;
const panel = Panel.from({
  time: Array.from({ length: BARS }, (_, row) => row * 86_400_000),
  columns: new Map(
    Array.from({ length: ASSETS }, (_, asset) => [`A${asset}`, new Float64Array(BARS).map(draw)]),
  ),
});

const returns = Returns.from(panel);
const ours = await time(() => returns.rolling.sharpe({ window: WINDOW }), 10);
const checked = await time(() => Returns.from(panel).rolling.sharpe({ window: WINDOW }), 10);
const wide = await time(() => returns.rolling.sharpe({ window: 20 * WINDOW }), 10);

let size = 0;
for (const name of panel.columns) {
  for (const value of ours.result.column(name).subarray(WINDOW - 1)) size += Math.abs(value);
}

for (const name of ["bottleneck", "polars"]) {
  const theirs = peer("stats_peers.py", [name, BARS, ASSETS, WINDOW].map(String));
  agree("The last Sharpe ratio", ours.result.column(panel.columns.at(-1)).at(-1), theirs.last);
  agree("The total size of the Sharpe ratios", size, theirs.size);
  const compare = (label, { seconds }) =>
    report(label, theirs.seconds / seconds, "x", {
      atLeast: name === "bottleneck" ? 1.5 : undefined,
      detail: `${duration(seconds)} against ${duration(theirs.seconds)}`,
    });
  compare(`rolling Sharpe against ${name}`, ours);
  if (name === "bottleneck") compare("  with the checks of Returns.from", checked);
}
report("time with a window 20 times as long", wide.seconds / ours.seconds, "x", { atMost: 2 });
