// Bar lengths as text, such as "4h".
import { DAY } from "../data/time.js";

const WEEK = 7 * DAY;

/** Longest first. */
const UNITS: readonly [name: string, spelling: RegExp, milliseconds: number][] = [
  ["W", /^w$/i, WEEK],
  ["D", /^d$/i, DAY],
  ["h", /^h$/i, 3_600_000],
  ["min", /^(min|m)$/, 60_000],
  ["s", /^s$/, 1000],
  ["ms", /^ms$/, 1],
];

/** Milliseconds, or NaN. */
export function parseFrequency(text: string): number {
  const [, count, unit = ""] = /^(\d{0,6})\s?([a-z]+)$/i.exec(text) ?? [];
  return Number(count || 1) * (UNITS.find(([, spelling]) => spelling.test(unit))?.[2] ?? NaN);
}

export function formatFrequency(milliseconds: number): string {
  const [name, , size] = UNITS.find((unit) => milliseconds % unit[2] === 0) ?? ["ms", null, 1];
  return `${milliseconds / size}${name}`;
}

/** A year has 52 weekly bars however many days of each week the market is open. */
export function barsPerYear(barLength: number, tradingDays: number): number {
  return barLength % WEEK === 0 ? (52 * WEEK) / barLength : (tradingDays * DAY) / barLength;
}
