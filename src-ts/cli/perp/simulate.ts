import type { Command } from "commander";
import { callbackError } from "../../base/errors.js";
import { readPanel } from "../../data/read-panel.js";
import type { Table } from "../../data/table.js";
import { requireTableFormat, writeTable } from "../../data/write-table.js";
import type { Market } from "../../market/market.js";
import type { SimulationResult } from "../../perp/result.js";
import type { Weights } from "../../perp/setup.js";
import { simulate } from "../../perp/simulate.js";
import type { Json, Params } from "../../search/grid.js";
import { type Strategy, loadStrategy, requireWeights } from "../../search/strategy.js";
import { readOptionsOf } from "../data/read-flags.js";
import { printJson, printWarnings } from "../output.js";
import { flagsOf } from "./config-file.js";
import type { RunFlags } from "./flags.js";
import { badFlag, runOptionsOf } from "./inputs.js";
import { type CheckFlags, passesCheck } from "./look-ahead.js";
import { printSimulation } from "./print.js";
import { requireReportPath, writeReport } from "./report.js";

interface SimulateFlags extends RunFlags, CheckFlags {
  weights?: string;
  all?: boolean;
  orders?: string;
}

/** These pick from the files of the market, and would find nothing in a table of weights. */
const FOR_THE_MARKET = { column: undefined, symbol: undefined };

/** The flags, over the base parameters, over the grid's parameters that have one value. */
function paramsOf(
  { grid = {}, baseParams = {} }: Strategy,
  { param = new Map() }: RunFlags,
): Params {
  const single = ([name, values]: [string, readonly Json[]]): [string, Json] => {
    if (values.length === 1) return [name, values[0]];
    throw badFlag(
      "param",
      `${name} has ${values.length} values. Give one with --param ${name}=VALUE, or use hindcast grid.`,
    );
  };
  const open = Object.entries(grid).filter(
    ([name]) => !param.has(name) && !Object.hasOwn(baseParams, name),
  );
  return { ...baseParams, ...Object.fromEntries([...open, ...param].map(single)) };
}

async function strategyWeights(
  strategy: Strategy,
  params: Params,
  market: Market,
): Promise<Weights> {
  try {
    const weights = requireWeights(await strategy.weights(params, market));
    if (weights) return weights;
  } catch (thrown) {
    throw callbackError("weights", thrown);
  }
  throw badFlag("param", `The strategy skips the parameters ${JSON.stringify(params)}.`);
}

export function barsTable(result: SimulationResult): Table {
  const names = [
    "equity",
    "returns",
    "benchmarkEquity",
    "fees",
    "slippage",
    "funding",
    "turnover",
    "grossExposure",
    "netExposure",
  ] as const;
  const series = names.flatMap((name) => (result[name] ? [[name, result[name].column()]] : []));
  return { time: result.equity.time, ...Object.fromEntries(series) };
}

export async function runSimulate(file: string | undefined, command: Command): Promise<void> {
  const flags = await flagsOf<SimulateFlags>(command);
  if ((file === undefined) === (flags.weights === undefined)) {
    throw badFlag("weights", "Give either a strategy file or --weights <file>.");
  }
  if (flags.param && file === undefined) throw badFlag("param", "--param needs a strategy file.");
  if (flags.checkLookAhead && file === undefined) {
    const why = "a file of weights does not show what they were made from";
    throw badFlag("checkLookAhead", `--check-look-ahead needs a strategy file: ${why}.`);
  }
  if (flags.orders !== undefined) requireTableFormat(flags.orders);
  requireReportPath(flags);
  const strategy = file === undefined ? undefined : await loadStrategy(file);
  const options = await runOptionsOf(flags);
  if (strategy && flags.checkLookAhead) {
    const check = { ...options, weights: strategy.weights, params: paramsOf(strategy, flags) };
    if (!(await passesCheck(check, flags))) return;
  }
  const weights = strategy
    ? await strategyWeights(strategy, paramsOf(strategy, flags), options.market)
    : await readPanel(flags.weights as string, { ...readOptionsOf(flags), ...FOR_THE_MARKET });
  const result = await simulate({ ...options, weights });

  if (flags.json) printJson({ metrics: result.metrics });
  else printSimulation(result, flags.all);
  printWarnings(result.warnings);
  if (flags.out !== undefined) await writeTable(barsTable(result), flags.out);
  if (flags.orders !== undefined) await writeTable(result.orders, flags.orders);
  await writeReport(flags, result);
}
