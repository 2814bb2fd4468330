// The wide and narrow grids against Numba and vectorbt, and how they scale.
import { Market, simulate } from "hindcast";
import { againstNumba, describe, timeGrid } from "./grids.mjs";
import { agree, duration, peer, report } from "./support.mjs";
import { COSTS, WORKLOADS, optionsOf } from "./workloads.mjs";

/** vectorbt has no funding and treats missing prices in its own way, so the check has neither. */
async function sharpeAsVectorbt(name) {
  const { market, weights } = await optionsOf(name);
  const hasNoHoles = (asset) =>
    [market.close, market.order].every((panel) => !panel.column(asset).includes(NaN));
  const close = market.close.select(market.assets.filter(hasNoHoles));
  const whole = Market.from({ close, order: name === "wide" ? market.order : undefined });
  return (await simulate({ market: whole, weights: weights(WORKLOADS[name].check), config: COSTS }))
    .metrics.sharpe;
}

const timed = {};
for (const [name, overNumba, overVectorbt] of [
  ["wide", 2, 200],
  ["narrow", 4, undefined],
]) {
  const repeats = name === "wide" ? 7 : 2;
  const ours = (timed[name] = againstNumba(name, { atLeast: overNumba, repeats }));
  const theirs = peer("grids.py", [name, "vectorbt"]);
  agree(`${name} Sharpe in vectorbt`, await sharpeAsVectorbt(name), theirs.check);
  report(`${name}, against vectorbt`, theirs.secondsPerRun / ours.secondsPerRun, "x", {
    atLeast: overVectorbt,
    detail: `vectorbt ${duration(theirs.secondsPerRun)}`,
  });
  const two = timeGrid(name, { threads: 2, repeats });
  report(`${name}, two threads over one`, ours.seconds / two.seconds, "x", {
    atLeast: 1.7,
    detail: `${two.runs} runs in ${duration(two.seconds)}, ${Math.round(two.megabytes)} MB`,
  });
}

const { wide } = timed;
report("wide, peak memory", wide.megabytes, " MB", { atMost: 300 });
const margined = timeGrid("wide", { repeats: 7, config: { margin: { maintenanceRate: 0.005 } } });
report("wide, time with margin over without", margined.seconds / wide.seconds, "x", {
  atMost: 1.5,
});
for (const times of [10, 100]) {
  const smooth = Array.from({ length: 32 * times }, (_, i) => 2 + i / times);
  const more = timeGrid("wide", { repeats: 1, grid: { smooth } });
  report(
    `wide with ${more.runs} runs, time a run over 1024's`,
    more.secondsPerRun / wide.secondsPerRun,
    "x",
    {
      atMost: 1.2,
      detail: describe(more),
    },
  );
}
