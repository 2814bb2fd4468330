// One contract's bars and funding, and the stretches of time in which it lacks them.
import { DAY } from "../time.js";
import type { Rows } from "./binance-archive.js";

export const HOUR = 3_600_000;
/** The market's names for the first five values of a kline. */
export const FIELDS = ["order", "high", "low", "close", "volume"];
/** The longest time between settlements, for a file that does not state its interval. */
const FUNDING_HOURS = 8;

/** What the archive has for a bar. An idle bar has no volume, and repeats the last price. */
const [ABSENT, DEAD, IDLE, TRADED] = [0, 1, 2, 3];

/** From `start` up to, but not including, `end`. */
export interface Span {
  start: number;
  end: number;
}

/**
 * - `unlisted`: the time before the contract's first bar.
 * - `dead`: the archive has bars, but nobody traded.
 * - `bars`: the archive has no bars.
 * - `funding`: the archive has bars, but lacks settlements.
 */
export interface Gap extends Span {
  kind: "unlisted" | "dead" | "bars" | "funding";
}

/** All that is known of a contract within a span. */
export interface History {
  symbol: string;
  /** For each of `FIELDS`, a value for every bar of the span. */
  fields: Float64Array[];
  /** For each bar, 0 if the archive has no row for it. */
  states: Uint8Array;
  funding: { time: Float64Array; values: Float64Array };
  gaps: Gap[];
}

/** Gathers the rows of a contract's files. */
export class Contract {
  readonly #symbol: string;
  readonly #fields: Float64Array[];
  readonly #span: Span;
  readonly #step: number;
  readonly #states: Uint8Array;
  readonly #settlements = new Map<number, { rate: number; interval: number }>();

  constructor(symbol: string, span: Span, step: number) {
    this.#symbol = symbol;
    this.#span = span;
    this.#step = step;
    this.#states = new Uint8Array((span.end - span.start) / step);
    this.#fields = FIELDS.map(() => new Float64Array(this.#states.length).fill(NaN));
  }

  /** Later rows replace earlier ones. A row without positive prices counts as absent. */
  addBars({ time, columns }: Rows): void {
    const [open, high, low, close, volume] = columns;
    time.forEach((stamp, row) => {
      const bar = this.#barAt(stamp);
      const hasPrices = open[row] > 0 && high[row] > 0 && low[row] > 0 && close[row] > 0;
      if (this.#states[bar] === undefined || !hasPrices) return;
      this.#fields.forEach((values, field) => (values[bar] = columns[field][row]));
      this.#states[bar] = volume[row] === 0 && high[row] === low[row] ? IDLE : TRADED;
    });
  }

  /** Settlements are stamped a few milliseconds late, so their times are rounded to the second. */
  addFunding({ time, columns }: Rows): void {
    const [rates, hours] = [columns[columns.length - 1], columns.at(-2)];
    time.forEach((stamp, row) => {
      const settlement = { rate: rates[row], interval: (hours?.[row] || FUNDING_HOURS) * HOUR };
      if (!Number.isNaN(rates[row]))
        this.#settlements.set(Math.round(stamp / 1000) * 1000, settlement);
    });
  }

  hasAny(span: Span): boolean {
    return this.#statesIn(span).some((state) => state !== ABSENT);
  }

  hasAll(span: Span): boolean {
    return !this.#statesIn(span).includes(ABSENT);
  }

  /**
   * Blanks the idle bars that the archive goes on publishing after a delisting. A live contract can
   * be quiet too, so the silence must last a day, or an hour if it starts or ends the span.
   */
  blankDeadBars(): void {
    for (const silence of this.#stretches((state) => state !== TRADED)) {
      const isAtEdge = silence.start === this.#span.start || silence.end === this.#span.end;
      if (silence.end - silence.start < (isAtEdge ? HOUR : DAY)) continue;
      for (let bar = this.#barAt(silence.start); bar < this.#barAt(silence.end); bar++) {
        if (this.#states[bar] !== IDLE) continue;
        this.#states[bar] = DEAD;
        for (const values of this.#fields) values[bar] = NaN;
      }
    }
  }

  /** The stretches in which every bar has prices. */
  live(): Span[] {
    return this.#stretches((state) => state >= IDLE);
  }

  history(): History {
    const funding = this.#funding();
    const gaps = this.#gaps(funding.time);
    return { symbol: this.#symbol, fields: this.#fields, states: this.#states, funding, gaps };
  }

  /** The settlements that fall in a bar with prices. One at a bar's very end belongs to that bar. */
  #funding(): History["funding"] {
    const time = Float64Array.from(this.#settlements.keys())
      .filter((stamp) => this.#states[Math.ceil(this.#barAt(stamp)) - 1] >= IDLE)
      .toSorted();
    return { time, values: time.map((stamp) => this.#settlements.get(stamp)?.rate ?? NaN) };
  }

  #gaps(settled: Float64Array): Gap[] {
    const { start } = this.#span;
    // A settlement before the first bar shows that the contract was already listed.
    const isUnlisted = (gap: Span): boolean =>
      gap.start === start &&
      ![...this.#settlements.keys()].some((stamp) => stamp >= start && stamp < gap.end);
    const named = (kind: Gap["kind"], gap: Span): Gap => ({ kind, ...gap });
    // A delivery contract, such as BTCUSDT_240329, has no funding.
    const funded = /_\d{6}$/.test(this.#symbol) ? [] : this.live();
    return [
      ...this.#stretches((state) => state === ABSENT).map((gap) =>
        named(isUnlisted(gap) ? "unlisted" : "bars", gap),
      ),
      ...this.#stretches((state) => state === DEAD).map((gap) => named("dead", gap)),
      ...funded
        .flatMap((live) => this.#unfunded(live, settled))
        .map((gap) => named("funding", gap)),
    ].toSorted((a, b) => a.start - b.start);
  }

  /** Each gap holds the bars from a settlement that was due up to the next one that came. */
  #unfunded(live: Span, settled: Float64Array): Span[] {
    // A contract may be listed late in its first bar, and delisted early in its last.
    const start = live.start + (live.start > this.#span.start ? this.#step : 0);
    const end = live.end - (live.end < this.#span.end ? this.#step : 0);
    const intervalAt = (stamp: number): number => this.#settlements.get(stamp)?.interval ?? 0;
    const gaps: Span[] = [];
    let last = start;
    for (const next of [...settled.filter((stamp) => stamp > start && stamp <= end), end + 1]) {
      const due = last + (Math.max(intervalAt(last), intervalAt(next)) || FUNDING_HOURS * HOUR);
      if (due < next) {
        const first = this.#startOfBar(Math.min(due, live.end - 1));
        gaps.push({
          start: first,
          end: this.#startOfBar(Math.min(next, live.end) - 1) + this.#step,
        });
      }
      last = next;
    }
    return gaps;
  }

  #barAt(time: number): number {
    return (time - this.#span.start) / this.#step;
  }

  #startOfBar(time: number): number {
    return time - (time % this.#step);
  }

  #statesIn({ start, end }: Span): Uint8Array {
    return this.#states.subarray(this.#barAt(start), this.#barAt(end));
  }

  #stretches(holds: (state: number) => boolean): Span[] {
    const stretches: Span[] = [];
    this.#states.forEach((state, bar) => {
      if (!holds(state)) return;
      const [start, last] = [this.#span.start + bar * this.#step, stretches.at(-1)];
      if (last?.end === start) last.end += this.#step;
      else stretches.push({ start, end: start + this.#step });
    });
    return stretches;
  }
}
