// Builds the addon into native/ and the JavaScript into dist/. `native` or `js` builds one alone.
import { appendFileSync, chmodSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { hostTarget, root, run } from "./run.mjs";

const [only] = process.argv.slice(2);

/** napi names the Rust type of each handle without declaring it. */
function declareHandles(file) {
  const text = readFileSync(file, "utf8");
  for (const name of new Set(text.match(/(?<=ExternalObject<)\w\w+/g))) {
    const declaration = `export interface ${name} { readonly handle: "${name}" }\n`;
    if (!text.includes(declaration)) appendFileSync(file, declaration);
  }
}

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
  // napi's default linker for this target is a cross-compiler, which Alpine on arm64 does not have.
  process.env.CARGO_TARGET_AARCH64_UNKNOWN_LINUX_MUSL_LINKER ??= "cc";
  run("napi", "build", "--platform", ...profile, "--target", hostTarget(), ...source, ...output);
}
if (only !== "native") {
  rmSync(join(root, "dist"), { recursive: true, force: true });
  declareHandles(join(root, "native/binding.d.cts"));
  run("tsc");
  run("node", "scripts/bundle-charts.mjs");
  chmodSync(join(root, "dist/cli/bin.js"), 0o755);
}
