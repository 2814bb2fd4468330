import { strategies } from "../../results/dca/strategy.js";
import { printJson, printTable } from "../output.js";

export function runList({ json }: { json?: boolean }): void {
  const entries = Object.values(strategies).map((strategy) => ({
    strategyId: strategy.strategyId,
    version: strategy.version,
    description: strategy.description,
    intent: strategy.intentMode(),
    params: strategy.params(),
    requiredFeatureColumns: strategy.requiredFeatureColumns(),
  }));
  if (json) return printJson(entries);
  const rows = entries.flatMap(({ strategyId, description, params }) => {
    const [first = "", ...rest] = Object.entries(params).map((entry) => entry.join("="));
    return [[strategyId, description, first], ...rest.map((param) => ["", "", param])];
  });
  printTable(["Id", "Buys", "Parameters"], rows, 3);
}
