// The outside programs that some tests need. A test is skipped if its program is missing.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** Each program by the name of its Debian package, with the commands that can stand for it. */
const COMMANDS = {
  chromium: ["chromium", "chromium-browser", "google-chrome"],
  openssl: ["openssl"],
  "redis-server": ["redis-server"],
};

/** The full path of a program, or undefined if it is not on the PATH. */
export function findProgram(name) {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const extension = process.platform === "win32" ? ".exe" : "";
  return COMMANDS[name]
    .flatMap((command) => folders.map((folder) => join(folder, command + extension)))
    .find(existsSync);
}

export const missingPrograms = () => Object.keys(COMMANDS).filter((name) => !findProgram(name));
