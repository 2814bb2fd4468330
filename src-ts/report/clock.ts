// ECharts and ISO 8601 text know only UTC, so a time is moved to what a clock in its zone shows.
const DAY = 86_400_000;

/** Gives the instant that reads in UTC as `time` reads in `timeZone`. */
export function wallClock(timeZone: string = "UTC"): (time: number) => number {
  if (timeZone === "UTC") return (time) => time;
  const format = new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  const offsetAt = (time: number): number => {
    const [, sign, hours = 0, minutes = 0] = /GMT(?:(.)(\d+):(\d+))?/.exec(format.format(time))!;
    return (sign === "+" ? 60_000 : -60_000) * (Number(hours) * 60 + Number(minutes));
  };
  // Asking for an offset is slow, and few days have two.
  const midnights = new Map<number, number>();
  const offsetOn = (day: number): number =>
    midnights.get(day) ?? midnights.set(day, offsetAt(day * DAY)).get(day)!;
  return (time) => {
    if (!Number.isFinite(time)) return time;
    const day = Math.floor(time / DAY);
    return time + (offsetOn(day) === offsetOn(day + 1) ? offsetOn(day) : offsetAt(time));
  };
}
