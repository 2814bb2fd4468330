// Where a run's files go, and how they get there whole.
import { createHash, randomUUID } from "node:crypto";
import { mkdir, rename, rm, rmdir, writeFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { throwIfAborted } from "../base/errors.js";
import { fileError } from "../base/files.js";
import type { Contract } from "./contract.js";

/** What identifies a run. */
export interface Provenance {
  readonly strategyId: string;
  readonly version: string;
  /** Twelve hex digits that depend on the run's dates, label and output folder. */
  readonly configHash: string;
  readonly runId: string;
}

type Config = Readonly<Record<string, string | undefined>>;

/** Hashes the text that Python's `json.dumps(config, sort_keys=True)` gives, as StackSats does. */
function configHash(config: Config): string {
  const fields = Object.keys(config)
    .sort()
    .map((key) => `"${key}": ${JSON.stringify(config[key] ?? null)}`);
  const escaped = (unit: string): string =>
    `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const ascii = `{${fields.join(", ")}}`.replace(/[^ -~]/g, escaped);
  return createHash("sha256").update(ascii).digest("hex").slice(0, 12);
}

export function newProvenance({ strategyId, version }: Contract, config: Config): Provenance {
  return Object.freeze({
    strategyId,
    version,
    configHash: configHash(config),
    runId: randomUUID(),
  });
}

export function provenanceJson({
  strategyId,
  version,
  configHash: hash,
  runId,
}: Provenance): Record<"strategy_id" | "version" | "config_hash" | "run_id", string> {
  return { strategy_id: strategyId, version, config_hash: hash, run_id: runId };
}

/** Percent-encodes whatever could make a name more than one folder, or a hidden one. */
function folderName(name: string): string {
  const encoded = (found: string): string =>
    Buffer.from(found).toString("hex").replace(/../g, "%$&");
  return name.replace(/^\.|[^\p{L}\p{N}_.+ -]/gu, encoded);
}

export function runFolder(outputDir: string, { strategyId, version, runId }: Provenance): string {
  return join(outputDir, folderName(strategyId), folderName(version), runId);
}

export const jsonText = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

export type Files = Readonly<Record<string, string | Iterable<string>>>;

/** Fills a hidden folder and renames it. On failure, the parents made for it go too. */
export async function writeFolder(
  folder: string,
  files: Files,
  signal?: AbortSignal,
): Promise<void> {
  const parent = resolve(dirname(folder));
  const draft = join(parent, `.${randomUUID()}.tmp`);
  let firstMade: string | undefined;
  try {
    firstMade = await mkdir(draft, { recursive: true });
    for (const [name, content] of Object.entries(files)) {
      await writeFile(join(draft, name), content, { signal });
    }
    await rename(draft, folder);
  } catch (cause) {
    await rm(draft, { recursive: true, force: true }).catch(() => {});
    for (let made = parent; firstMade && made.startsWith(firstMade); made = dirname(made)) {
      await rmdir(made).catch(() => {});
    }
    throwIfAborted(signal);
    throw fileError("write", folder, cause);
  }
}
