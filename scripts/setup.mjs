// Makes a checkout ready to run: installs the dependencies if they are missing, then builds.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { root, run } from "./run.mjs";

if (!existsSync(join(root, "node_modules", "@napi-rs", "cli"))) {
  run("npm", "ci", "--include=dev", "--ignore-scripts");
}
run("node", "scripts/build.mjs");
