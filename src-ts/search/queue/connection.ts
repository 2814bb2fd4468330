// Connections to Redis, through packages that are optional.
import { isIP } from "node:net";
import type * as BullMq from "bullmq";
import type { Redis, RedisOptions } from "ioredis";
import { HindcastError, messageOf } from "../../base/errors.js";
import { unlessAborted } from "../pacer.js";
import type { Address } from "./options.js";

const CONNECT_SECONDS = 10;
const RETRY_MS = 250;

export async function loadBullMq(): Promise<typeof BullMq> {
  try {
    await import("ioredis");
    return await import("bullmq");
  } catch (cause) {
    const message = `A queue needs the packages bullmq and ioredis: run \`npm install bullmq ioredis\`. ${messageOf(cause).split("\n")[0]}`;
    const packages = ["bullmq", "ioredis"];
    throw new HindcastError("MISSING_DEPENDENCY", message, { packages }, { cause });
  }
}

/** What a client threw, without the password, which a server may echo. */
export function reasonOf({ password }: Address, thrown: unknown): string {
  // Node gives an error for each address of a host, and no message of its own.
  const text = messageOf(thrown instanceof AggregateError ? thrown.errors[0] : thrown);
  return password ? text.replaceAll(password, "***") : text;
}

/** It has no `cause`, as ioredis keeps the arguments of a failed AUTH on its errors. */
export function queueError({ label }: Address, message: string): HindcastError {
  return new HindcastError("QUEUE_FAILED", message, { queue: label });
}

/** Commands wait for a lost connection to come back, and are then sent again. */
export function redisOptions({
  host,
  port,
  db,
  isTls,
  username,
  password,
}: Address): RedisOptions & BullMq.RedisOptions {
  return {
    host,
    port,
    db,
    username,
    password,
    tls: isTls ? { servername: isIP(host) ? undefined : host } : undefined,
    maxRetriesPerRequest: null,
    retryStrategy: () => RETRY_MS,
    keepAlive: 10_000,
    // A timer of this length outlives a connection that was already lost, and delays the exit.
    disconnectTimeout: 100,
  };
}

/** Fails at once if Redis cannot be reached now. Later outages are ridden out. */
export async function connect(address: Address, signal?: AbortSignal): Promise<Redis> {
  const { default: ioredis } = await import("ioredis");
  const redis = new ioredis.default(redisOptions(address));
  let timer: NodeJS.Timeout | undefined;
  const ready = new Promise<Redis>((resolve, reject) => {
    const fail = (thrown: unknown): void => {
      const message = `Cannot reach Redis at ${address.label}: ${reasonOf(address, thrown)}`;
      reject(queueError(address, message));
    };
    // Ticks, as one long timer would blame Redis for a host that held the event loop.
    let ticks = 0;
    timer = setInterval(() => ++ticks === CONNECT_SECONDS && fail(`no answer in ${ticks} s`), 1000);
    redis.on("error", fail).once("ready", () => resolve(redis));
  });
  try {
    return await unlessAborted(ready, signal);
  } catch (thrown) {
    redis.disconnect();
    throw thrown;
  } finally {
    clearInterval(timer);
  }
}
