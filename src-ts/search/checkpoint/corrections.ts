// Rows that were stored with no revision predate some corrections. They are mended, or else computed again.
import { native } from "../../base/native.js";
import { parseFrequency } from "../../data/frequency.js";
import { Panel } from "../../data/panel.js";
import { DAY, countBefore } from "../../data/time.js";
import { timeOf } from "../../perp/setup.js";
import type { Search } from "../options.js";
import { BOOKKEEPING } from "../pages.js";
import { type Identity, hash } from "./identity.js";

/** Their formulas have changed, or they have brought a further metric into the rows. */
const CORRECTED_METRICS = /^(decileSpread|omega$|gainToPain$|profitFactor$|maxPnlDrawdown$)/;

/** Every count of periods a year that the release that wrote it may have taken for these bars. */
function earlierPeriodsPerYear({ setup }: Search): number[] {
  const { periodsPerYear, tradingDaysYear, frequency } = setup.config;
  const [time, week] = [timeOf(setup), 7 * DAY];
  const length = frequency === undefined ? setup.prepared.barLength : parseFrequency(frequency);
  if (periodsPerYear !== undefined) return [periodsPerYear];
  if (tradingDaysYear !== undefined || frequency !== undefined) {
    return [length % week === 0 ? (52 * week) / length : ((tradingDaysYear ?? 365) * DAY) / length];
  }
  const barsByDay = new Map<number, number>();
  for (const stamp of time)
    barsByDay.set(Math.floor(stamp / DAY), 1 + (barsByDay.get(Math.floor(stamp / DAY)) ?? 0));
  const usual = [...barsByDay.values()].sort((a, b) => a - b)[barsByDay.size >> 1];
  const span = time[time.length - 1] - time[0];
  return [
    setup.settings.periodsPerYear,
    252 * usual,
    365 * usual,
    (365 * DAY) / length,
    (365 * DAY * (time.length - 1)) / span,
  ];
}

/** What that release got wrong, in words that follow "a release that". There is none for another search's checkpoint. */
export async function correctionFor(
  search: Search,
  own: Identity,
  stored: Identity,
): Promise<string | undefined> {
  const { setup, metrics, objective, registry } = search;
  const isStored = async (
    part: keyof Identity["parts"],
    candidates: readonly unknown[],
  ): Promise<boolean> =>
    own.parts[part] === stored.parts[part] ||
    (await Promise.all(candidates.map(hash))).includes(stored.parts[part]);
  const numerator = registry[objective.name ?? ""]?.numerator;
  const isSameSearch =
    (await isStored("market", [])) &&
    (await isStored("grid", [])) &&
    (await isStored("list of metrics", [metrics.filter((name) => name !== numerator)])) &&
    (await isStored(
      "configuration",
      earlierPeriodsPerYear(search).map((periodsPerYear) => ({
        ...setup.settings,
        periodsPerYear,
      })),
    )) &&
    (await isStored("period", [search.earlierPeriods()]));
  if (!isSameSearch) return undefined;

  const hasGaps = ["close", "order"].some((name) => {
    const panel = setup.prepared.panels.get(name);
    return panel !== undefined && Panel.dataOf(panel).values.includes(NaN);
  });
  if (own.parts.period !== stored.parts.period) return "read a date in start or end as an instant";
  if (own.parts.configuration !== stored.parts.configuration)
    return "counted the periods in a year differently";
  if (
    !setup.prepared.panels.has("order") &&
    metrics.some((name) => /^(benchmarkCagr|geometricSharpe)$/.test(name))
  ) {
    return "counted the first bar as time that had passed";
  }
  if (setup.settings.fill === "hold" && hasGaps)
    return "dropped a held target on a bar with no price";
  const isChanged =
    own.parts["list of metrics"] !== stored.parts["list of metrics"] ||
    metrics.some((name) => CORRECTED_METRICS.test(name));
  return isChanged ? "measured one of its metrics differently" : undefined;
}

/** Without order prices no time passes in a run's first bar, but the stored `cagr` and `calmar` count it. */
export function mendGrowth({ setup, metrics }: Search, values: Float64Array): void {
  if (setup.prepared.panels.has("order")) return;
  const names: readonly string[] = [...BOOKKEEPING, ...metrics];
  for (let first = 0; first < values.length; first += names.length) {
    const place = (name: string): number => first + names.indexOf(name);
    const [start, end] = ["start", "end"].map((name) =>
      countBefore(timeOf(setup), values[place(name)]),
    );
    const cagr = native.cagrFromValues(
      1,
      1 + values[place("totalReturn")],
      (end - start) / setup.settings.periodsPerYear,
    );
    const drawdown = values[place("maxDrawdown")];
    [values[place("cagr")], values[place("calmar")]] = [
      cagr,
      drawdown < 0 ? cagr / -drawdown : NaN,
    ];
  }
}
