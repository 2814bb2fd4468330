// Parsers for flag values. They load with --help, so they import only commander.
import { InvalidArgumentError } from "commander";

export function numberFlag(text: string): number {
  const value = text.trim() === "" ? NaN : Number(text);
  if (!Number.isFinite(value)) throw new InvalidArgumentError("Expected a number.");
  return value;
}

/** For a flag that may be given many times. */
export function repeatedFlag(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

/** `a,b,c` */
export function listFlag(text: string): string[] {
  return text.split(",").map((item) => item.trim());
}

export function example(...commands: string[]): string {
  const lines = commands.map((command) => `  ${command}`).join("\n");
  return `\nExample${commands.length > 1 ? "s" : ""}:\n${lines}`;
}
