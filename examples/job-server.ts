// An HTTP server that runs searches as jobs, and stays responsive while they run.
//
//   POST   /jobs       {"lookback": [10, 20], "smooth": [2, 5]} starts a search, and gives its id
//   GET    /jobs/:id   its state and progress, and its best rows once it is done
//   DELETE /jobs/:id   aborts it
//
// PORT defaults to 3000. MARKET names a folder of prices; without it they are made up. With QUEUE, a
// Redis URL, the searches go to workers. It has no authentication, so it listens only on loopback.
import { randomUUID } from "node:crypto";
import { type IncomingMessage, createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { HindcastError, Market, Panel, type Progress, field, gridSearch } from "hindcast";

const MOST_RUNNING = 20;
const MOST_KEPT = 1000;
const MOST_BODY_BYTES = 1 << 16;
const MOST_COMBINATIONS = 1_000_000;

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

async function run(job: Job, lookback: number[], smooth: number[]): Promise<void> {
  try {
    const search = await gridSearch({
      market,
      config: { feeRate: 0.00025 },
      grid: { lookback, smooth },
      weights: (params) =>
        field("close")
          .pctChange(params.lookback)
          .rank()
          .demean()
          .ewmMean(params.smooth)
          .scaleToGross(1)
          .lag(1),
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
  const { lookback, smooth } = Object(await readJson(request).catch(() => undefined));
  if (!Array.isArray(lookback) || !Array.isArray(smooth)) {
    return [400, { error: "Send up to 64 kB of JSON, with the arrays lookback and smooth." }];
  }
  const finished = [...jobs].filter(([, { status }]) => status.state !== "running");
  if (jobs.size - finished.length >= MOST_RUNNING) return [429, { error: "Too many jobs." }];
  if (finished.length >= MOST_KEPT) jobs.delete(finished[0][0]);
  const id = randomUUID();
  const job: Job = { stop: new AbortController(), status: { state: "running" } };
  jobs.set(id, job);
  void run(job, lookback, smooth);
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
