// Builds the addon into native/ and the JavaScript into dist/. `native` or `js` builds one alone.
import { chmodSync, rmSync } from "node:fs";
import { join } from "node:path";
import { hostTarget, root, run } from "./run.mjs";

const [only] = process.argv.slice(2);

if (only !== "js") {
  const source = [
    "--manifest-path",
    "crates/node/Cargo.toml",
    "--package-json-path",
    "package.json",
  ];
  const output = ["--output-dir", "native", "--no-js", "--dts", "binding.d.cts"];
  const { HINDCAST_PROFILE } = process.env;
  const profile = HINDCAST_PROFILE ? ["--profile", HINDCAST_PROFILE] : ["--release"];
  run("napi", "build", "--platform", ...profile, "--target", hostTarget(), ...source, ...output);
}
if (only !== "native") {
  rmSync(join(root, "dist"), { recursive: true, force: true });
  run("tsc");
  run("node", "scripts/bundle-charts.mjs");
  chmodSync(join(root, "dist/cli/bin.js"), 0o755);
}
