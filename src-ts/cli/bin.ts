#!/usr/bin/env node
import { CommanderError } from "commander";
import { HindcastError, messageOf } from "../base/errors.js";
import { exitCodeOf, program } from "./program.js";
import { guardStdout } from "./stdout.js";

// An error's line in a strategy file is read from its stack, which by default has only ten calls.
Error.stackTraceLimit = Math.max(Error.stackTraceLimit, 50);
guardStdout();

try {
  await program.parseAsync();
} catch (thrown) {
  if (thrown instanceof CommanderError) {
    process.exitCode = thrown.exitCode === 0 ? 0 : 2;
  } else {
    console.error(`error: ${messageOf(thrown)}`);
    process.exitCode = thrown instanceof HindcastError ? exitCodeOf(thrown.code) : 1;
  }
}
