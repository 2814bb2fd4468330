// Statistics, drawdowns and a report for a made-up fund against its index.
import { Panel, Returns } from "hindcast";

const time = Array.from({ length: 1100 }, (_, day) => Date.UTC(2022, 0, 1 + day));
const index = time.map((_, day) => 0.0003 + 0.012 * Math.sin(day * day));
const fund = index.map((move, day) => 0.0002 + 0.6 * move + 0.008 * Math.sin(3 * day * day));

const returns = Returns.from(Panel.from({ time, columns: { fund } }), {
  benchmark: Panel.from({ time, columns: { index } }),
  riskFreeRate: 0.03,
});

console.table(returns.stats.summary().fund);
console.table(returns.stats.trailingReturns());

const { depth, days } = returns.stats.drawdownDetails().fund;
const deepest = depth.indexOf(Math.min(...depth));
console.log(
  `The deepest drawdown, ${(100 * depth[deepest]).toFixed(1)}%, took ${days[deepest]} days.`,
);
console.log("Latest 90-day beta:", returns.rolling.beta({ window: 90 }).column("fund").at(-1));

await returns.report.save("output/returns.html");
