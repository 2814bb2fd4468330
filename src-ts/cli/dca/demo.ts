import { join } from "node:path";
import { formatMetric } from "../../base/metric.js";
import { strategies } from "../../results/dca/strategy.js";
import { percentText } from "../../dca/scores.js";
import { syntheticData } from "../../dca/synthetic.js";
import { printJson, printTable } from "../output.js";
import { printMoney } from "./backtest.js";
import { checkOutputs } from "./inputs.js";

const BUDGET = 10_000;

export async function runDcaDemo(flags: {
  json?: boolean;
  report?: string;
  title?: string;
}): Promise<void> {
  const { json, report = join("output", "demo-dca.html") } = flags;
  checkOutputs({ report });
  const say = json ? console.error : console.log;
  const data = syntheticData();
  say(
    `SYNTHETIC DATA: ${formatMetric(data.rowCount, "count")} made-up days, with a four-year cycle planted in them.\n` +
      "Each strategy spreads a budget over every 365-day window from 2018 to 2025.",
  );
  const results = await Promise.all(
    Object.values(strategies).map((strategy) => {
      const strategyLabel = `${strategy.strategyId}, on synthetic data`;
      return strategy.backtest({ data, budget: BUDGET, strategyLabel });
    }),
  );
  const best = results.reduce((top, result) => (result.score! > top.score! ? result : top));
  await best.report.save(report, { title: flags.title });

  if (json) {
    printJson({ synthetic: true, results });
  } else {
    printTable(
      ["Strategy", "Score", "Win rate", "Exp-decay percentile"],
      results.map(({ provenance, score, winRate, expDecayPercentile }) => [
        provenance.strategyId,
        ...[score, winRate, expDecayPercentile].map(percentText),
      ]),
    );
    console.log(`The highest score is that of ${best.provenance.strategyId}.`);
    printMoney(best, BUDGET);
  }
  say(`Wrote ${report}`);
}
