// The one module that loads the addon. Its functions throw and reject with HindcastError.
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import type * as Binding from "../../native/binding.cjs";
import { type ErrorCode, HindcastError, messageOf } from "./errors.js";

export type { Binding };

function platforms(): string[] {
  const base = `${process.platform}-${process.arch}`;
  if (process.platform === "linux") return [`${base}-gnu`, `${base}-musl`];
  return [process.platform === "win32" ? `${base}-msvc` : base];
}

function load(): Record<string, unknown> {
  const require = createRequire(import.meta.url);
  let cause: unknown;
  for (const platform of platforms()) {
    const file = fileURLToPath(new URL(`../../native/hindcast.${platform}.node`, import.meta.url));
    try {
      // A checkout or a packed tarball carries its own binary; a release gets it from a package.
      return require(existsSync(file) ? file : `@hindcast/${platform}`);
    } catch (thrown) {
      if (Object(thrown).code !== "MODULE_NOT_FOUND") cause ??= thrown;
    }
  }
  cause ??= `there is no binary for ${platforms().join(" or ")}`;
  throw new HindcastError(
    "MISSING_DEPENDENCY",
    `The hindcast addon cannot be loaded: ${messageOf(cause)}. ` +
      "To build it from source, install Rust and run `npm ci` in a clone of hindcast.",
    { platforms: platforms() },
    { cause },
  );
}

/** The addon puts its errors in a message as JSON. Any other message is a fault in hindcast. */
export function decodeError(thrown: unknown): HindcastError {
  const text = messageOf(thrown);
  if (!text.startsWith('{"code":')) {
    return new HindcastError("INTERNAL", `Internal fault: ${text}`, {}, { cause: thrown });
  }
  const sent: { code: ErrorCode; message: string; details: Record<string, unknown> } =
    JSON.parse(text);
  return new HindcastError(sent.code, sent.message, sent.details);
}

function rethrow(thrown: unknown): never {
  throw decodeError(thrown);
}

function guard(member: unknown): unknown {
  if (typeof member !== "function") return member;
  return (...args: unknown[]): unknown => {
    try {
      const result: unknown = member(...args);
      return result instanceof Promise ? result.catch(rethrow) : result;
    } catch (thrown) {
      rethrow(thrown);
    }
  };
}

export const native = Object.fromEntries(
  Object.entries(load()).map(([name, member]) => [name, guard(member)]),
) as typeof Binding;

/** The instruction set in use. The variable `HINDCAST_SIMD` caps it. */
export function simdLevel(): "scalar" | "avx2" | "avx512" | "neon" {
  return native.simdLevel() as ReturnType<typeof simdLevel>;
}
