// The keys in Redis. Each expires unless its users renew it, so a killed process leaves nothing.
import type { ChainableCommander, Redis } from "ioredis";
import { z } from "zod";
import { VERSION } from "./messages.js";

export const PREFIX = "hindcast";
export const QUEUE_NAME = `search-${VERSION}`;

export const SEARCH_LEASE_SECONDS = 60;
/** Shared keys last longer, so that the next search of the same market finds it in Redis. */
export const SHARED_LEASE_SECONDS = 600;
const WORKER_LEASE_SECONDS = 10;

const WORKERS = `${PREFIX}:workers`;
const BULLMQ_KEYS = ["meta", "id", "events", "marker", "wait", "active", "stalled"];

/** A Redis hash of a market's pieces by number. Its field `count` is set once all are there. */
export const marketKey = (hash: string): string => `${PREFIX}:market:${hash}`;
/** A chunk is wanted for as long as this key exists. */
export const chunkKey = (search: string, chunk: number): string =>
  `${PREFIX}:chunk:${search}:${chunk}`;
/** A Redis list of the answers that the search has not read yet. */
export const answersKey = (search: string): string => `${PREFIX}:answers:${search}`;
export const queueKey = (name: string): string => `${PREFIX}:${QUEUE_NAME}:${name}`;

/** The replies of a pipeline or a transaction. The first that is an error is thrown. */
export async function replies(commands: ChainableCommander): Promise<unknown[]> {
  return ((await commands.exec()) ?? []).map(([error, reply]) => {
    if (error) throw error;
    return reply;
  });
}

/** Gives BullMQ's keys a time to live, which BullMQ itself does not. */
export function renewQueue(commands: ChainableCommander): ChainableCommander {
  for (const name of BULLMQ_KEYS) commands.expire(queueKey(name), SHARED_LEASE_SECONDS);
  return commands;
}

const workerSchema = z.object({ id: z.string(), version: z.string(), threads: z.int().positive() });

export type WorkerInfo = z.output<typeof workerSchema>;

// Leases are scored by the clock of Redis, because the machines' clocks may differ.
const ANNOUNCE = `local now = redis.call("TIME")[1]
redis.call("ZREMRANGEBYSCORE", KEYS[1], "-inf", now)
redis.call("ZADD", KEYS[1], now + ARGV[2], ARGV[1])
redis.call("EXPIRE", KEYS[1], ARGV[2])`;
const LIVE = `return redis.call("ZRANGEBYSCORE", KEYS[1], redis.call("TIME")[1], "+inf")`;

export async function announce(redis: Redis, worker: WorkerInfo): Promise<void> {
  const commands = redis
    .pipeline()
    .eval(ANNOUNCE, 1, WORKERS, JSON.stringify(worker), WORKER_LEASE_SECONDS);
  await replies(renewQueue(commands));
}

export async function withdraw(redis: Redis, worker: WorkerInfo): Promise<void> {
  await replies(renewQueue(redis.pipeline().zrem(WORKERS, JSON.stringify(worker))));
}

export async function liveWorkers(redis: Redis): Promise<WorkerInfo[]> {
  const members = (await redis.eval(LIVE, 1, WORKERS)) as string[];
  return members.map((member) => workerSchema.parse(JSON.parse(member)));
}

/** Rejects if Redis is full. It writes nothing, because the key never exists. */
export async function requireRoom(redis: Redis): Promise<undefined> {
  await redis.set(`${PREFIX}:probe`, "", "XX");
}

/** Sends a market unless it is there. */
export async function storeMarket(redis: Redis, hash: string, pieces: Buffer[]): Promise<void> {
  const key = marketKey(hash);
  const renewed = (commands: ChainableCommander): Promise<unknown[]> =>
    replies(commands.expire(key, SHARED_LEASE_SECONDS));
  const [fields] = await renewed(redis.multi().hlen(key));
  if (fields === pieces.length + 1) return;
  for (const [place, piece] of pieces.entries())
    await renewed(redis.multi().hset(key, place, piece));
  await renewed(redis.multi().hset(key, "count", pieces.length));
}

/** A market's pieces, or undefined if Redis has lost any. */
export async function fetchMarket(redis: Redis, hash: string): Promise<Buffer[] | undefined> {
  const key = marketKey(hash);
  const [count, pieces]: [number, Buffer[]] = [Number(await redis.hget(key, "count")), []];
  while (pieces.length < count) {
    const piece = await redis.hgetBuffer(key, String(pieces.length));
    if (!piece) return undefined;
    pieces.push(piece);
  }
  return count > 0 ? pieces : undefined;
}
