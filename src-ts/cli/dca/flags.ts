// The flags that the DCA commands share. This loads with --help, so it imports only commander.
import { type Command, Option } from "commander";
import { addReadFlags } from "../data/read-flags.js";
import { numberFlag } from "../flags.js";
import { PARAM_HELP, type ParamFlags, paramFlag } from "../param-flag.js";

export interface SourceFlags {
  mvrvColumn?: string;
  json?: boolean;
}

export interface RunFlags extends SourceFlags {
  strategy: string;
  data?: string;
  spanDays?: number;
  historyStart?: string;
  param?: ParamFlags;
}

export interface RangeFlags extends RunFlags {
  startDate?: string;
  endDate?: string;
}

export function addSourceFlags(command: Command): Command {
  command
    .option("--json", "print only JSON")
    .optionsGroup("Reading files:")
    .option("--column <name>", "the column of prices")
    .option("--mvrv-column <name>", "the column of MVRV");
  return addReadFlags(command, ["column"]);
}

/** Call it last: it opens the help's section on reading files. */
export function addRunFlags(command: Command, { search = false } = {}): Command {
  const paramHelp = search ? PARAM_HELP : "set one of the strategy's parameters; repeatable";
  return addSourceFlags(
    command
      .option("--data <file>", "daily prices (default: the file that `data prepare` wrote)")
      .option("--span-days <days>", "the length of a window, 90 to 1460 (default: 365)", numberFlag)
      .option("--history-start <date>", "ignore earlier rows, which are otherwise warm-up")
      .option(search ? "--param <name=values>" : "--param <name=value>", paramHelp, paramFlag),
  );
}

/** A second name for a flag that takes a date. */
export function addAlias(command: Command, alias: string, flag: string): Command {
  const name = new Option(`--${flag}`).attributeName();
  return command
    .option(`--${alias} <date>`, `the same as --${flag}`)
    .on(`option:${alias}`, (date: string) => command.setOptionValueWithSource(name, date, "cli"));
}

export const addShortDates = (command: Command): Command =>
  addAlias(addAlias(command, "start", "start-date"), "end", "end-date");

export function addRangeFlags(command: Command): Command {
  command
    .option("--start-date <date>", "the first day of the range (default: 2018-01-01)")
    .option("--end-date <date>", "its last day (default: 2025-12-31)");
  return addShortDates(command);
}
