import { availableParallelism } from "node:os";
import { z } from "zod";
import { printable } from "../../base/words.js";
import { parseOptions } from "../../base/options.js";
import { parseAddress } from "../../search/queue/options.js";
import { serve } from "../../search/queue/worker.js";
import { stopSignal } from "./stop-signal.js";

const schema = z.strictObject({ queue: z.string(), threads: z.int().positive().optional() });

/** A line may quote a job, which must not be able to forge another line. */
function log(line: string): void {
  console.error(`${new Date().toISOString()} ${printable(line)}`);
}

export async function runWorker(flags: unknown): Promise<void> {
  const { queue, threads = Infinity } = parseOptions(schema, flags, "worker");
  await serve({
    address: parseAddress(queue, "worker"),
    threads: Math.min(threads, availableParallelism()),
    signal: stopSignal(),
    log,
  });
  // If Redis is gone, BullMQ's connections are still trying to reach it.
  process.exit(0);
}
