// Loads a user's strategy file, which may be TypeScript and may sit outside any project.
import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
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

/** Every import that a module may make. The group is empty where the name is not written out. */
const IMPORTS =
  /\b(?:from|import)\s*["']([^"'\n]*)["']|\b(?:import|require)\s*\(\s*(?:["']([^"'\n]*)["']\s*\))?/g;

/** The imports that bring in no data. */
const INERT = /^(hindcast|(node:)?(assert(\/strict)?|path|url|util|worker_threads))$/;

/**
 * A hash of a file and of the local files that it imports, at any depth. It is not whole if any of
 * them imports something else, such as a package or `node:fs`, through which anything may come in.
 */
export async function hashModule(file: string): Promise<{ hash: string; isWhole: boolean }> {
  const jiti = (await import("jiti")).createJiti(import.meta.url);
  const [hash, paths] = [createHash("sha256"), new Set([resolve(file)])];
  let isWhole = true;
  for (const path of paths) {
    const source = await readFile(path, "utf8").catch((cause: unknown) => {
      throw fileError("read", paths.size > 1 ? path : file, cause);
    });
    hash.update(`${source.length} ${source}`);
    for (const [, fixed, called = ""] of source.matchAll(IMPORTS)) {
      const name = fixed ?? called;
      const url =
        /^[./]/.test(name) && jiti.esmResolve(name, { parentURL: pathToFileURL(path), try: true });
      if (url && url.startsWith("file:")) paths.add(fileURLToPath(url));
      else isWhole &&= INERT.test(name);
    }
  }
  return { hash: hash.digest("hex"), isWhole };
}
