// The Bitcoin Research Kit's long table of metrics, kept only if it is the file that a manifest describes.
import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { readFile, stat } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { HindcastError, messageOf } from "../../base/errors.js";
import { fileError, writeWhole } from "../../base/files.js";
import { parseOptions } from "../../base/options.js";
import { type FetchOptions, address, download, downloadError } from "./http.js";

const HOST = "https://drive.usercontent.google.com";
const MEGABYTE = 1e6;

/** The keys are those of StackSats' manifests, so that theirs can be used. */
const manifestSchema = z.object({
  parquet: z
    .object({
      name: z
        .string()
        .regex(/^\w[\w.-]*\.parquet$/, "expected the name of a Parquet file, with no folder"),
      size_bytes: z.int().positive(),
      sha256: z.hash("sha256").toLowerCase(),
      file_id: z.string().min(1).optional(),
      url: z.url({ protocol: /^https?$/ }).optional(),
    })
    .refine(({ file_id, url }) => file_id ?? url, "expected a file_id or a url in it"),
});

type Entry = z.infer<typeof manifestSchema>["parquet"];

const DEFAULT_ENTRY: Entry = {
  name: "merged_metrics_2026-03-15_04-29-57.parquet",
  size_bytes: 1_160_686_731,
  sha256: "4a765023eae15657bbfeb4ec1d06d21ad61ebedfad381a89a26353dcc3cd668b",
  file_id: "1jKRRU7l9kOMdGI_hIJGg02X3jWTMPJsw",
};

async function readManifest(file: string): Promise<Entry> {
  const text = await readFile(file, "utf8").catch((cause: unknown) => {
    throw fileError("read", file, cause);
  });
  let manifest: unknown;
  try {
    manifest = JSON.parse(text.trim());
  } catch (cause) {
    throw new HindcastError(
      "INVALID_FILE",
      `${file} is not JSON: ${messageOf(cause)}`,
      { file },
      { cause },
    );
  }
  return parseOptions(manifestSchema, manifest, file).parquet;
}

async function isAlreadyThere(file: string, { size_bytes, sha256 }: Entry): Promise<boolean> {
  if ((await stat(file).catch(() => undefined))?.size !== size_bytes) return false;
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(file)) hash.update(chunk);
  return hash.digest("hex") === sha256;
}

function urlOf({ url, file_id = "" }: Entry, baseUrl: string | undefined): string {
  if (url === undefined) {
    return `${address(baseUrl ?? HOST, "/download")}?id=${encodeURIComponent(file_id)}&export=download&confirm=t`;
  }
  const { pathname, search } = new URL(url);
  return baseUrl === undefined ? url : address(baseUrl, pathname) + search;
}

/** Progress is counted in megabytes. */
export async function fetchBrk(
  folder: string,
  manifest: string | undefined,
  options: FetchOptions,
): Promise<{ file: string; bytes: number; downloaded: boolean }> {
  const entry = manifest === undefined ? DEFAULT_ENTRY : await readManifest(manifest);
  const { size_bytes: bytes, sha256 } = entry;
  const file = join(folder, entry.name);
  if (await isAlreadyThere(file, entry)) return { file, bytes, downloaded: false };

  const url = urlOf(entry, options.baseUrl);
  async function* checked(body: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
    const hash = createHash("sha256");
    let size = 0;
    for await (const chunk of body) {
      if ((size += chunk.length) > bytes)
        throw downloadError(url, `its size is over the manifest's ${bytes} bytes`);
      hash.update(chunk);
      options.onProgress({ done: Math.ceil(size / MEGABYTE), total: Math.ceil(bytes / MEGABYTE) });
      yield chunk;
    }
    if (size < bytes)
      throw downloadError(url, `its size is ${size} bytes, and the manifest says ${bytes}`);
    const found = hash.digest("hex");
    if (found !== sha256)
      throw downloadError(url, `its SHA-256 checksum is ${found}, and the manifest says ${sha256}`);
  }
  const downloaded = await download(
    url,
    (body) => writeWhole(file, checked(body)).then(() => true),
    options,
  );
  if (!downloaded) throw downloadError(url, "HTTP 404", { status: 404 });
  return { file, bytes, downloaded };
}
