import type { Command } from "commander";

/** Commander repeats a mistyped argument in its error, and that may be a queue's URL. */
export function hidePasswords(command: Command): Command {
  return command.configureOutput({
    outputError: (text, write) => write(text.replace(/(:\/\/).*@/g, "$1***@")),
  });
}
