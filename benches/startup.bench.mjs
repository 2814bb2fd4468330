// How long the command line and the library take to start, beside bare Node.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { duration, report, time } from "./support.mjs";

const built = (file) => fileURLToPath(new URL(`../dist/${file}`, import.meta.url));
const start = async (...args) =>
  (await time(() => execFileSync(process.execPath, args), 20)).seconds;

const bare = await start("-e", "");
const help = await start(built("cli/bin.js"), "--help");
report("--help over bare Node", help / bare, "x", {
  atMost: 3,
  detail: `${duration(help)}; Node ${duration(bare)}`,
});
report("importing the library", ((await start(built("index.js"))) - bare) * 1000, " ms");
