// `node scripts/cargo.mjs test -p hindcast-core`: cargo, in the profile and target of the addon.
import { hostTarget, run } from "./run.mjs";

const [command, ...rest] = process.argv.slice(2);
run("cargo", command, "--release", "--target", hostTarget(), ...rest);
