import { join } from "node:path";
import { simdLevel } from "../../base/native.js";
import { field } from "../../expr/index.js";
import type { OutputFlags } from "./flags.js";
import { showSearch } from "./grid.js";
import { syntheticMarket } from "./synthetic.js";

const steps = (first: number, step: number): number[] =>
  Array.from({ length: 32 }, (_, i) => first + i * step);

export async function runDemo(flags: OutputFlags, subject: string): Promise<void> {
  if (subject === "dca") return (await import("../dca/demo.js")).runDcaDemo(flags);
  const market = syntheticMarket();
  const say = flags.json ? console.error : console.log;
  say(
    `SYNTHETIC DATA: ${market.time.length} made-up days of ${market.assets.length} assets, with a trend planted in them.\n` +
      `Searching a momentum strategy, after fees, slippage and funding (${simdLevel()}).`,
  );
  await showSearch(
    {
      market,
      config: { initCash: 10_000, feeRate: 0.00025, slippageRate: 0.0005 },
      start: market.time[165],
      grid: { lookback: steps(5, 5), smooth: steps(2, 1) },
      weights: ({ lookback, smooth }) =>
        field("close")
          .pctChange(Number(lookback))
          .rank()
          .demean()
          .ewmMean(Number(smooth))
          .scaleToGross(1)
          .lag(1),
    },
    { report: join("output", "demo.html"), ...flags },
  );
}
