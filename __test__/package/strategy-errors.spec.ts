import { writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { Market, gridSearch } from "hindcast";
import { cli, fails, scratch } from "../support/index.ts";
import { writeSamples } from "../support/samples.ts";

const IMPORT = 'import { dca, defineStrategy, field, formula } from "hindcast";';
/** Compiling removes these three lines, and must not move the rest. */
const TYPE = "interface Unused {\n  a: number;\n}";

function workspace(t, files) {
  const cwd = scratch(t);
  writeSamples(cwd);
  for (const [name, lines] of Object.entries(files))
    writeFileSync(join(cwd, name), lines.join("\n"));
  return cwd;
}

test("an error in a strategy file gives its file and line", async (t) => {
  const cwd = workspace(t, {
    "syntax.ts": [TYPE, "export default { weights: () => 1) };"],
    "load.ts": [TYPE, "null.a;", "export default {};"],
    "option.ts": [IMPORT, "export default defineStrategy({ weight: 1 });"],
    "typo.ts": [IMPORT, TYPE, "export default { weights: () =>", 'field("close")', ".lagg(1) };"],
    "range.mjs": [IMPORT, "export default { async weights() {", 'field("a").rollingMean(-1) } };'],
    "text.ts": [IMPORT, 'export default { weights: () => formula("((((((1 +))))))") };'],
    "helper.ts": ["export function help() {", '  throw new Error("boom");', "}"],
    "helped.ts": ['import { help } from "./helper.ts";', "export default { weights: help };"],
    "calls.ts": [
      'import { help } from "./helper.ts";',
      "export default { weights: () => help() };",
    ],
    "imports.ts": ['import "./syntax.ts";', "export default {};"],
  });
  for (const [file, code, message] of [
    ["syntax.ts", 2, /^error: Cannot load syntax\.ts: Unexpected token.*" \(at syntax\.ts:4\)$/],
    ["load.ts", 2, /^error: Cannot load load\.ts: .* \(at load\.ts:4\)$/],
    ["option.ts", 2, /Did you mean "weights"\? \(at option\.ts:2\)$/],
    ["typo.ts", 1, /threw: field\(\.\.\.\)\.lagg is not a function \(at typo\.ts:7\)$/],
    ["range.mjs", 2, /^error: rollingMean was given -1.* \(at range\.mjs:3\)$/],
    ["text.ts", 2, /^error: Formula, .* \(at text\.ts:2\)\n/],
    ["helped.ts", 1, /^error: weights threw: boom \(at helper\.ts:2\)$/],
    ["calls.ts", 1, /^error: weights threw: boom \(at helper\.ts:2\)$/],
    ["imports.ts", 2, /^error: Cannot load imports\.ts: .* \(at syntax\.ts:4\)$/],
  ]) {
    const run = await cli(["simulate", file, "--market", "market"], { cwd });
    t.is(run.code, code, file);
    t.regex(run.stderr.trimEnd(), message);
  }
});

test("a DCA hook's error gives its line", async (t) => {
  const cwd = workspace(t, {
    "hook.ts": [
      IMPORT,
      'export default dca.defineStrategy({ strategyId: "a",',
      "proposeWeight: () => null.a });",
    ],
  });
  const flags = "--data prices.csv --column BTC --start 2022-01-01 --end 2023-06-01".split(" ");
  const { stderr } = await cli(["dca", "backtest", "--strategy", "hook.ts", ...flags], { cwd });
  t.regex(stderr, /proposeWeight threw on 2022-01-01: .* \(at hook\.ts:3\)\n$/);
});

test("a run that fails on the pool gives the line once, and other functions give none", async (t) => {
  const cwd = workspace(t, {
    "panels.ts": [
      "export default { grid: { n: [1, 2, 3, 4] }, weights: ({ n }, { close }) =>",
      "  close.map(() =>",
      "    n === 3 ? null.a : n / 100) };",
    ],
  });
  const [market, file] = [await Market.read(join(cwd, "market")), join(cwd, "panels.ts")];
  const { message } = (await gridSearch({ market, strategy: file })).rows[2].error;
  t.deepEqual(message.match(/\(at .*/g), [`(at ${file}:3)`]);

  const inline = () => gridSearch({ market, grid: { n: [1] }, weights: () => null.a });
  t.deepEqual((await fails(t, inline, "CALLBACK_FAILED")).details, { callback: "weights" });
});
