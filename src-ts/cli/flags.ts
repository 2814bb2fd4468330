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

/** A fraction, from text such as `0.00045`, `0.045%` or `4.5bps`. It is NaN for any other text. */
export function parseRate(text: string): number {
  const [, digits = "", unit] = /^\s*(\S+?)\s*(%|bps?)?\s*$/i.exec(text) ?? [];
  if (unit === undefined) return digits === "" ? NaN : Number(digits);
  // Rounding gives 0.00045, and not 0.00045000000000000004.
  return Number((Number(digits) / (unit === "%" ? 100 : 10_000)).toPrecision(15));
}

export function rateFlag(text: string): number {
  const value = parseRate(text);
  if (!Number.isFinite(value))
    throw new InvalidArgumentError("Expected a number, such as 0.0005, 0.05% or 5bps.");
  return value;
}
