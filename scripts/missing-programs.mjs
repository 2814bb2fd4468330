// Prints the closing line of `npm test`, if a program is missing. `--names` prints only the names.
import { missingPrograms } from "./programs.mjs";

const missing = missingPrograms();
if (process.argv.includes("--names")) {
  for (const name of missing) console.log(name);
} else if (missing.length > 0) {
  const list = new Intl.ListFormat("en-GB", { type: "disjunction" }).format(missing);
  const install =
    process.platform === "darwin"
      ? `brew install ${missing.join(" ").replace("redis-server", "redis")}`
      : `sudo apt-get install ${missing.join(" ")}`;
  console.log(`Tests that need ${list} were skipped. To run them too: ${install}`);
}
