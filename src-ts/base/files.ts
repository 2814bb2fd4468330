import { randomUUID } from "node:crypto";
import { mkdir, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { HindcastError, messageOf } from "./errors.js";

/** Turns a failure of `node:fs` into an error that names the file. */
export function fileError(action: "read" | "write", file: string, cause: unknown): HindcastError {
  if (cause instanceof HindcastError) return cause;
  if (action === "read" && cause instanceof Error && "code" in cause && cause.code === "ENOENT") {
    return new HindcastError("FILE_NOT_FOUND", `${file} does not exist.`, { file }, { cause });
  }
  const message = `Cannot ${action} ${file}: ${messageOf(cause)}`;
  return new HindcastError("FILE_ACCESS", message, { file }, { cause });
}

/** Writes beside `file` and renames, so that it appears whole or not at all. Folders are made. */
export async function writeWhole(
  file: string,
  content: string | Uint8Array | Iterable<string> | AsyncIterable<string | Uint8Array>,
): Promise<void> {
  const draft = join(dirname(file), `.${randomUUID()}.tmp`);
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(draft, content);
    await rename(draft, file);
  } catch (cause) {
    await rm(draft, { force: true }).catch(() => {});
    throw fileError("write", file, cause);
  }
}

/** Fails as `writeWhole` would, and leaves nothing behind. Long work calls it before it starts. */
export async function requireWritable(file: string): Promise<void> {
  const isFolder = (path: string): Promise<boolean | undefined> =>
    stat(path).then(
      (found) => found.isDirectory(),
      () => undefined,
    );
  try {
    if (await isFolder(file)) throw new Error("it is a folder");
    let folder = dirname(file);
    while ((await isFolder(folder)) === undefined && folder !== dirname(folder))
      folder = dirname(folder);
    const probe = join(folder, `.${randomUUID()}.tmp`);
    await writeFile(probe, "");
    await rm(probe);
  } catch (cause) {
    throw fileError("write", file, cause);
  }
}
