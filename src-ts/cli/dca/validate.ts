import { printable } from "../../base/words.js";
import { printJson } from "../output.js";
import type { RangeFlags } from "./flags.js";
import { rangeOf, strategyOf } from "./inputs.js";

interface ValidateFlags extends RangeFlags {
  minWinRate?: number;
  strict: boolean;
}

const MARKS = { passed: "pass", failed: "FAIL", skipped: "skip" };

export async function runValidate(flags: ValidateFlags): Promise<void> {
  const { minWinRate, strict } = flags;
  const strategy = await strategyOf(flags);
  const result = await strategy.validate({ ...rangeOf(flags), minWinRate, strict });
  if (!result.passed) process.exitCode = 1;
  if (flags.json) return printJson(result);
  console.log(`${result.summary()}\n`);
  for (const { name, status, message } of result.gates) {
    console.log(`${MARKS[status]}  ${name.padEnd(16)}${printable(message)}`);
  }
}
