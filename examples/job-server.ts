// An HTTP server that runs searches as jobs, and stays responsive while they run.
//
//   POST   /jobs       {"formula": "sign(close.diff(n)).lag(1) / 20", "grid": {"n": [10, 20]}} starts a
//                      search, and gives its id. The body may also name a "dialect". With no formula,
//                      {"lookback": [10, 20], "smooth": [2, 5]} searches a momentum strategy.
//   GET    /jobs/:id   its state and progress, and its best rows once it is done
//   DELETE /jobs/:id   aborts it
//
// PORT defaults to 3000. MARKET names a folder of prices; without it they are made up. With QUEUE, a
// Redis URL, the searches go to workers. It has no authentication, so it listens only on loopback.
import { randomUUID } from "node:crypto";
import { type IncomingMessage, createServer } from "node:http";
import type { AddressInfo } from "node:net";
import {
  type FormulaOptions,
  HindcastError,
  Market,
  Panel,
  type Progress,
  formula,
  gridSearch,
} from "hindcast";

const MOST_RUNNING = 20;
const MOST_KEPT = 1000;
const MOST_BODY_BYTES = 1 << 16;
const MOST_COMBINATIONS = 1_000_000;
const MOMENTUM = "close.pctChange(lookback).rank().demean().ewmMean(smooth).scaleToGross(1).lag(1)";

/** A formula is only parsed, and never run as code, so a stranger may send one. */
interface Search extends Pick<FormulaOptions, "dialect"> {
  formula: string;
  grid: Record<string, number[]>;
}

interface Job {
  readonly stop: AbortController;
  status: { state: "running" | "done" | "aborted" | "failed"; [more: string]: unknown };
}

type Reply = [status: number, body: unknown];

function madeUpMarket(): Market {
  const time = Array.from({ length: 1000 }, (_, day) => Date.UTC(2022, 0, 1 + day));
  const columns = new Map<string, number[]>();
  for (let asset = 1; asset <= 20; asset++) {
    const price = (day: number): number =>
      100 + 20 * Math.sin(day / (9 + asset)) + Math.sin(day * day * asset);
    columns.set(`SYN${asset}`, [...time.keys()].map(price));
  }
  return Market.from({ close: Panel.from({ time, columns }) });
}

// One market serves every job.
const market = process.env.MARKET ? await Market.read(process.env.MARKET) : madeUpMarket();
const jobs = new Map<string, Job>();

async function run(job: Job, { formula: text, dialect, grid }: Search): Promise<void> {
  try {
    const search = await gridSearch({
      market,
      config: { feeRate: 0.00025 },
      grid,
      weights: (params) => formula(text, { params, dialect, fields: market.fields }),
      maxCombinations: MOST_COMBINATIONS,
      queue: process.env.QUEUE,
      signal: job.stop.signal,
      onProgress: (progress: Progress) => (job.status = { state: "running", ...progress }),
    });
    // Only a few rows are kept, so a finished job holds little memory.
    job.status = { state: "done", runs: search.rows.length, top: search.top(5) };
  } catch (error) {
    if (!(error instanceof HindcastError)) console.error(error);
    const { code, message } =
      error instanceof HindcastError ? error : { code: "INTERNAL", message: "" };
    job.status = code === "ABORTED" ? { state: "aborted" } : { state: "failed", code, message };
  }
}

async function readJson(request: IncomingMessage): Promise<unknown> {
  let text = "";
  for await (const part of request.setEncoding("utf8")) {
    if (text.length <= MOST_BODY_BYTES) text += part;
  }
  return text.length <= MOST_BODY_BYTES ? JSON.parse(text) : undefined;
}

async function start(request: IncomingMessage): Promise<Reply> {
  const body = Object(await readJson(request).catch(() => undefined));
  const { lookback, smooth } = body;
  const search = "formula" in body ? body : { formula: MOMENTUM, grid: { lookback, smooth } };
  const axes = Object.values(Object(search.grid));
  if (typeof search.formula !== "string" || axes.length === 0 || !axes.every(Array.isArray)) {
    const wanted = "a formula and a grid of arrays, or with the arrays lookback and smooth";
    return [400, { error: `Send up to 64 kB of JSON with ${wanted}.` }];
  }
  const finished = [...jobs].filter(([, { status }]) => status.state !== "running");
  if (jobs.size - finished.length >= MOST_RUNNING) return [429, { error: "Too many jobs." }];
  if (finished.length >= MOST_KEPT) jobs.delete(finished[0][0]);
  const id = randomUUID();
  const job: Job = { stop: new AbortController(), status: { state: "running" } };
  jobs.set(id, job);
  void run(job, search);
  return [202, { id }];
}

async function route(request: IncomingMessage): Promise<Reply> {
  const { method, url = "" } = request;
  if (method === "POST" && url === "/jobs") return start(request);
  const job = jobs.get(url.replace(/^\/jobs\//, ""));
  if (job && method === "GET") return [200, job.status];
  if (!job || method !== "DELETE") return [404, { error: "Not found." }];
  job.stop.abort();
  return [202, {}];
}

const server = createServer(async (request, response) => {
  const [status, body] = await route(request);
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
});

server.listen(Number(process.env.PORT ?? 3000), "127.0.0.1", () => {
  console.log(`Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`);
});

process.once("SIGTERM", () => {
  for (const { stop } of jobs.values()) stop.abort();
  server.close();
  server.closeAllConnections();
});
