// Daily bitcoin price and MVRV from the Coin Metrics community API.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { messageOf } from "../../base/errors.js";
import { formatTime } from "../../base/metric.js";
import { Panel } from "../panel.js";
import { readPanel } from "../read-panel.js";
import { DAY } from "../time.js";
import { type FetchOptions, address, collect, download, downloadError } from "./http.js";

export const ATTRIBUTION =
  "Data from Coin Metrics (https://coinmetrics.io), under CC BY-NC 4.0: credit them, and do not use it commercially.";

const HOST = "https://community-api.coinmetrics.io";
const METRICS = ["PriceUSD", "CapMVRVCur"] as const;
const FIRST_DAY = Date.UTC(2010, 6, 18);

/** Without these, one metric that the plan forbids or the service drops fails the whole request. */
const LENIENT = "ignore_forbidden_errors=true&ignore_unsupported_errors=true";

const metric = z
  .union([z.number(), z.string().min(1).transform(Number).pipe(z.number())])
  .nullish();
const pageSchema = z.object({
  data: z.array(
    z.object({
      time: z.iso.datetime().transform(Date.parse),
      PriceUSD: metric,
      CapMVRVCur: metric,
    }),
  ),
  next_page_url: z.url({ protocol: /^https?$/ }).nullish(),
});

type Day = z.infer<typeof pageSchema>["data"][number];

export interface FetchedDays {
  file: string;
  rows: number;
  /** Days that the file did not have a price for before. */
  added: number;
  start: string;
  end: string;
}

const isKnown = (value: number | null | undefined): value is number =>
  typeof value === "number" && !Number.isNaN(value);

async function readPage(body: AsyncIterable<Uint8Array>): Promise<z.infer<typeof pageSchema>> {
  const text = String(await collect(body));
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    throw new Error(`the reply is not JSON; it starts ${JSON.stringify(text.slice(0, 60))}`);
  }
  const page = pageSchema.safeParse(json);
  if (page.success) return page.data;
  throw new Error(`the reply has nothing usable at ${page.error.issues[0].path.join(".")}`);
}

async function savedDays(file: string, { onWarning }: FetchOptions): Promise<Day[]> {
  if (!existsSync(file)) return [];
  try {
    return (await readPanel(file, { columns: METRICS, onWarning })).toRecords();
  } catch (thrown) {
    onWarning(`${messageOf(thrown)} Fetching the whole history again.`);
    return [];
  }
}

async function daysFrom(start: number, options: FetchOptions): Promise<Day[]> {
  const query = `assets=btc&metrics=${METRICS.join(",")}&frequency=1d&start_time=${formatTime(start)}&paging_from=start&page_size=10000&${LENIENT}`;
  const first = `${address(options.baseUrl ?? HOST, "/v4/timeseries/asset-metrics")}?${query}`;
  const days: Day[] = [];
  const asked = new Set<string>();
  for (let url: string | null | undefined = first; url;) {
    if (asked.has(url))
      throw downloadError(url, "the link to the next page leads to a page that was already read");
    asked.add(url);
    const page: z.infer<typeof pageSchema> | undefined = await download(url, readPage, options);
    if (!page) throw downloadError(url, "HTTP 404", { status: 404 });
    if (page.data.length === 0 && page.next_page_url)
      throw downloadError(url, "a page before the last is empty");
    for (const day of page.data) days.push(day);
    options.onProgress({
      done: days.length,
      total: Math.max(days.length, Math.floor((Date.now() - start) / DAY)),
    });
    url = page.next_page_url;
  }
  if (!days.some((day) => isKnown(day.PriceUSD)))
    throw downloadError(first, "the reply has no prices");
  if (!days.some((day) => isKnown(day.CapMVRVCur))) {
    options.onWarning(
      "Coin Metrics sent no CapMVRVCur, which its free plan may not offer, so the new days have prices but no MVRV.",
    );
  }
  return days;
}

/** Brings `coinmetrics_btc.csv` in `folder` up to date. */
export async function fetchCoinMetrics(
  folder: string,
  options: FetchOptions,
): Promise<FetchedDays> {
  const file = join(folder, "coinmetrics_btc.csv");
  const saved = await savedDays(file, options);
  // The last complete day is asked for again, so that a reply with no rows is always a fault.
  const whole = saved.findLast((day) => METRICS.every((name) => isKnown(day[name])));
  const days = new Map(saved.map((day) => [day.time, day]));
  for (const { time, ...values } of await daysFrom(whole?.time ?? FIRST_DAY, options)) {
    const known = days.get(time);
    const [PriceUSD, CapMVRVCur] = METRICS.map((name) => values[name] ?? known?.[name]);
    if (isKnown(PriceUSD)) days.set(time, { time, PriceUSD, CapMVRVCur });
  }
  const panel = Panel.fromRecords([...days.values()], { sort: true });
  await panel.save(file);
  const [start, end] = [panel.time[0], panel.time[panel.rowCount - 1]].map(formatTime);
  return { file, rows: panel.rowCount, added: days.size - saved.length, start, end };
}
