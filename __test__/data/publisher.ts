// A server on loopback that answers as the publishers' documents say that theirs do.
import { createHash } from "node:crypto";
import { createServer } from "node:http";
import { basename } from "node:path";
import { DAY, stamps } from "../support/index.ts";
import { zip } from "./files.ts";

export const HOUR = 3_600_000;
export const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");
export const priceOn = (time) => 20_000 + Math.round(8000 * Math.sin(time / DAY / 90)) + 0.25;
export const closeAt = (symbol, time) => symbol.charCodeAt(0) + ((time / HOUR) % 17);

const KLINES =
  "open_time,open,high,low,close,volume,close_time,quote_volume,count,taker_buy_volume,taker_buy_quote_volume,ignore";

function coinMetrics(url, state) {
  const start = Math.max(Date.parse(url.searchParams.get("start_time")), state.firstDay);
  const days = stamps(Math.max(0, (state.lastDay - start) / DAY + 2), DAY, start);
  const page = Number(url.searchParams.get("page") ?? 0);
  const data = days.slice(page * state.pageSize, (page + 1) * state.pageSize).map((time) => ({
    asset: "btc",
    time: new Date(time).toISOString().replace("Z", "000000Z"),
    PriceUSD: time > state.lastDay ? null : String(priceOn(time)),
    CapMVRVCur: time > state.lastDay ? null : String(priceOn(time) / 16_000),
  }));
  url.searchParams.set("page", String(page + 1));
  const more = (page + 1) * state.pageSize < days.length;
  return JSON.stringify({ data, next_page_url: more ? url.href : undefined });
}

/** BTCUSDT and ETHUSDT by the hour. The first's files for January have no header. */
function binance(name, state) {
  const [, symbol, kind, period] = /^(\w+)-(\w+)-([\d-]+)\.zip$/.exec(name) ?? [];
  const start = Date.parse(period);
  const isDay = period?.length > 7;
  const end = isDay ? start + DAY : new Date(start).setUTCMonth(new Date(start).getUTCMonth() + 1);
  if (!(end > state.listed[symbol]) || end > (isDay ? state.dailyUntil : state.monthlyUntil))
    return undefined;
  const hours = stamps((end - start) / HOUR, HOUR, start).filter(
    (time) => time >= state.listed[symbol],
  );
  let lines;
  if (kind === "fundingRate") {
    const settled = hours.filter((time) => time % (8 * HOUR) === 0);
    lines = [
      "calc_time,funding_interval_hours,last_funding_rate",
      ...settled.map((time, index) => `${time + (index % 5)},8,0.00010000`),
    ];
  } else {
    lines = hours
      .filter((time) => isDay || time - (time % DAY) !== state.lostDay)
      .map((time) =>
        [
          time,
          closeAt(symbol, time - HOUR),
          100,
          60,
          closeAt(symbol, time),
          7.5,
          time + HOUR - 1,
          600,
          9,
          3,
          250,
          0,
        ].join(),
      );
    if (symbol !== "BTCUSDT" || period !== "2024-01") lines.unshift(KLINES);
  }
  return zip({ [name.replace(".zip", ".csv")]: `${lines.join("\n")}\n` });
}

function bodyFor(url, state) {
  const name = basename(url.pathname);
  if (url.pathname === "/v4/timeseries/asset-metrics") return coinMetrics(url, state);
  if (url.pathname === "/download") return state.files[url.searchParams.get("id")];
  if (
    !/^\/data\/futures\/um\/(monthly|daily)\/(klines\/\w+\/1h|fundingRate\/\w+)\/[^/]+$/.test(
      url.pathname,
    )
  )
    return undefined;
  const archived = name.replace(".CHECKSUM", "");
  const bytes = binance(archived, state);
  return bytes && archived !== name ? `${sha256(bytes)}  ${archived}\n` : bytes;
}

/** `state.fault(url, response, body)` may answer in the server's place, and then returns true. */
export async function publisher(t, overrides = {}) {
  const state = {
    firstDay: Date.UTC(2010, 6, 18),
    lastDay: Date.UTC(2026, 0, 30),
    pageSize: 2500,
    listed: { BTCUSDT: Date.UTC(2023, 0), ETHUSDT: Date.UTC(2024, 1, 10) },
    lostDay: Date.UTC(2024, 0, 20),
    monthlyUntil: Date.UTC(2024, 2),
    dailyUntil: Date.UTC(2024, 2, 4),
    files: {},
    requests: [],
    fault: () => false,
    ...overrides,
  };
  const server = createServer((request, response) => {
    const url = new URL(request.url, state.url);
    state.requests.push(request.url);
    const body = bodyFor(url, state);
    if (!state.fault(url, response, body)) response.writeHead(body ? 200 : 404).end(body);
  });
  await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
  t.teardown(() => server.close().closeAllConnections());
  state.url = `http://127.0.0.1:${server.address().port}`;
  return state;
}
