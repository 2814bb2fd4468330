// Loads a user's strategy file, which may be TypeScript and may sit outside any project.
import { readFile } from "node:fs/promises";
import { resolve } from "node:path";
import { HindcastError, messageOf } from "./errors.js";
import { fileError } from "./files.js";

/** The file's default export. Inside it, `hindcast` is this very copy of the library. */
export async function loadDefaultExport(file: string): Promise<unknown> {
  const source = await readFile(file, "utf8").catch((cause: unknown) => {
    throw fileError("read", file, cause);
  });
  const { createJiti } = await import("jiti");
  const hindcast: unknown = await import(new URL("../index.js", import.meta.url).href);
  const jiti = createJiti(import.meta.url, {
    virtualModules: { hindcast },
    moduleCache: false,
    interopDefault: false,
  });
  let loaded: { default?: unknown };
  try {
    // Node would keep a module that it imported itself, and a server would never see it edited.
    const forceTranspile = /^\s*export\b/m.test(source) || undefined;
    const options = { filename: resolve(file), async: true, forceTranspile };
    loaded = (await jiti.evalModule(source, options)) as typeof loaded;
  } catch (cause) {
    const code = cause instanceof HindcastError ? cause.code : "INVALID_STRATEGY";
    const reason = messageOf(cause).split("\nRequire stack")[0].replace(/\s+/g, " ").trim();
    throw new HindcastError(code, `Cannot load ${file}: ${reason}`, { file }, { cause });
  }
  if (loaded.default === undefined) {
    throw new HindcastError("INVALID_STRATEGY", `${file} has no default export.`, { file });
  }
  return loaded.default;
}
