// The flags that simulate, grid and walk-forward share. They load with --help.
import type { Command } from "commander";
import { addReadFlags } from "../data/read-flags.js";
import { listFlag, numberFlag, repeatedFlag } from "../flags.js";
import { PARAM_HELP, type ParamFlags, paramFlag } from "../param-flag.js";
import { hidePasswords } from "../worker/passwords.js";

export const PANEL_FLAGS = [
  "close",
  "order",
  "funding",
  "fundingSettlements",
  "high",
  "low",
] as const;

export const CONFIG_FLAGS = [
  "initCash",
  "feeRate",
  "slippageRate",
  "minOrderNotional",
  "band",
  "fill",
  "benchmark",
  "riskFreeRate",
  "periodsPerYear",
  "tradingDaysYear",
  "frequency",
] as const;

export const MARGIN_FLAGS = ["maintenanceRate", "liquidationFee"] as const;

export interface OutputFlags {
  json?: boolean;
  report?: string;
  out?: string;
}

export interface RunFlags
  extends
    OutputFlags,
    Partial<Record<(typeof PANEL_FLAGS)[number], string>>,
    Partial<Record<(typeof CONFIG_FLAGS | typeof MARGIN_FLAGS)[number], unknown>> {
  market?: string;
  field?: string[];
  config?: string;
  /** These two have no flag: they come from the file of --config. */
  margin?: unknown;
  tiers?: unknown;
  start?: string;
  end?: string;
  param?: ParamFlags;
  maxNodes?: number;
  maxDepth?: number;
}

export interface SearchFlags extends RunFlags {
  objective?: string;
  maximize?: boolean;
  metrics?: string[];
  threads?: number;
  maxCombinations?: number;
  checkpoint?: string;
  queue?: string;
  queueTimeout?: number;
}

export function addRunFlags(command: Command): Command {
  command
    .optionsGroup("Market:")
    .option("--market <path>", "a folder with a file for each panel or asset, or one long table")
    .option("--close <file>", "closing prices")
    .option(
      "--order <file>",
      "the prices at which trades fill, usually the opens (default: closes)",
    )
    .option("--funding <file>", "funding rates, one for each bar")
    .option("--funding-settlements <file>", "an exchange's funding history, at any intervals")
    .option("--high <file>", "highest prices, for liquidation")
    .option("--low <file>", "lowest prices, for liquidation")
    .option("--field <name=file>", "another panel for expressions; repeatable", repeatedFlag)
    .option("--start <time>", "the first bar that trades; earlier ones only warm up")
    .option("--end <time>", "the last bar")
    .optionsGroup("Account:")
    .option("--config <file>", "options as JSON in camelCase, which flags override")
    .option("--init-cash <amount>", "starting equity (default: 1000)", numberFlag)
    .option("--fee-rate <rate>", "share of each fill, such as 0.00025", numberFlag)
    .option("--slippage-rate <rate>", "adverse move of each fill", numberFlag)
    .option("--min-order-notional <amount>", "skip smaller orders, unless they close", numberFlag)
    .option("--band <weight>", "no-trade band on each side of a target", numberFlag)
    .option("--fill <mode>", "for sparse weights: hold or rebalance")
    .option("--maintenance-rate <rate>", "turns liquidation on; tiers go in --config", numberFlag)
    .option("--liquidation-fee <rate>", "share of the liquidated notional", numberFlag)
    .option("--benchmark <asset>", "an asset to buy and hold for comparison")
    .option("--risk-free-rate <rate>", "annual", numberFlag)
    .option("--periods-per-year <count>", "bars in a year (default: inferred)", numberFlag)
    .option("--trading-days-year <days>", "days in a year (default: 365)", numberFlag)
    .option("--frequency <length>", "the length of a bar, such as 1D, 4h or 15min")
    .optionsGroup("Reading and limits:")
    .option("--max-nodes <count>", "most nodes in an expression", numberFlag)
    .option("--max-depth <count>", "most depth of an expression", numberFlag);
  // One scale for prices, rates and weights alike could only do harm.
  return addReadFlags(command, ["scale"]).optionsGroup("Options:");
}

export function addSearchFlags(command: Command): Command {
  return hidePasswords(command)
    .option("--param <name=values>", PARAM_HELP, paramFlag)
    .option("--objective <metric>", "what to rank by (default: sharpe)")
    .option("--maximize", "the highest wins; of a loss, the largest")
    .option("--no-maximize", "the lowest wins; of a loss, the smallest")
    .option("--metrics <names>", "more metrics for each row, such as winRate,beta", listFlag)
    .option("--threads <count>", "most threads to use (default: all cores)", numberFlag)
    .option("--max-combinations <count>", "most combinations (default: 10 million)", numberFlag)
    .option("--checkpoint <file>", "append finished runs to this file, and resume from it")
    .option("--queue <url>", "a Redis URL: run on the workers of `hindcast worker`")
    .option(
      "--queue-timeout <seconds>",
      "how long to wait with no worker or no Redis (default: 30)",
      numberFlag,
    );
}

/** `rows` says what a row of the --out file is. */
export function addOutputFlags(command: Command, rows: string): Command {
  return command
    .option("--json", "print only JSON")
    .option("--report <file>", "write an HTML report")
    .option("--out <file>", `write ${rows} as .csv, .json, .parquet or .xlsx`);
}
