// Makes a checkout ready to run: installs the dependencies if any is missing, then builds.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root, run } from "./run.mjs";

const { dependencies, devDependencies } = JSON.parse(readFileSync(join(root, "package.json")));
const names = Object.keys({ ...dependencies, ...devDependencies });
if (!names.every((name) => existsSync(join(root, "node_modules", name)))) {
  run("npm", "ci", "--include=dev", "--ignore-scripts");
}
run("node", "scripts/build.mjs");
