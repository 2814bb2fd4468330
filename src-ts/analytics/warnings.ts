// What a reader of the statistics should know about the data behind them.
import { firstFew, show } from "../base/words.js";
import { calendarWarnings } from "../data/calendar.js";
import { type Scope, periodsOf } from "./scope.js";

export function warningsOf(scope: Scope): string[] {
  const { tracks, reading, warnings: ofBenchmark = [] } = scope.frame;
  // Only prices say when the first return began.
  const isPrices = reading.kind === "price";
  const uneven = tracks.flatMap((track) => {
    const { name, time, before, shortBy: [first, last] = [0, 0] } = track;
    if (time.length < (isPrices ? 1 : 2)) return [];
    const texts = calendarWarnings(`The returns of ${show(name)}`, {
      time,
      periodsPerYear: periodsOf(track, scope),
      start: isPrices ? before : time[0],
      periods: time.length - (isPrices ? first : 1) - last,
    });
    return texts.map((text) => ({ name, text }));
  });
  const others = uneven.slice(1).map(({ name }) => show(name));
  const also = others.length > 0 ? ` Rows and calendar also disagree for ${firstFew(others)}.` : "";
  return [...scope.warnings, ...ofBenchmark, ...uneven.slice(0, 1).map(({ text }) => text + also)];
}
