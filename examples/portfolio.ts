// A trend follower on made-up prices, sized by risk: does it survive delay and costs?
import { CostModel, Panel, Portfolio } from "hindcast";

const time = Array.from({ length: 750 }, (_, day) => Date.UTC(2023, 0, 1 + day));

function walk(seed: number): number[] {
  let price = 100;
  return time.map(
    (_, day) =>
      (price *= 1 + 0.002 * Math.sin(day / (20 * seed)) + 0.02 * Math.sin(seed * day * day)),
  );
}

const columns: Record<string, number[]> = { gold: walk(1), oil: walk(2), wheat: walk(3) };
const prices = Panel.from({ time, columns });

const portfolio = Portfolio.fromRiskPosition({
  prices,
  // 3,000 a standard deviation, in the direction of the last 20 days.
  riskPosition: prices.map(
    (price, row, asset) => 3000 * Math.sign(price - columns[asset][Math.max(row - 20, 0)]),
  ),
  aum: 1_000_000,
  costModel: CostModel.turnoverBps(5),
});

console.log("Sharpe ratio after costs:", portfolio.stats.sharpe().portfolio);
console.log("Turnover:", portfolio.turnoverSummary());
console.log("By days late:", portfolio.leadLag({ start: 0, end: 3 }));
console.log("By cost:", portfolio.tradingCostImpact({ maxBps: 3 }));

await portfolio.report.save("output/portfolio.html");
